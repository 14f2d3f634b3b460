from . import explain as explain
from . import render as render
from . import rule as rule
