"""The REPL. It holds no chemistry: what is typed goes to a session, as a script's statements do."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
