from . import search as search
