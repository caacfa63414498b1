"""Vehicle platooning that stays string stable when the radio loses packets."""

from pkgutil import extend_path

# In a checkout this folder hides the installed one, which holds the generated messages.
__path__ = extend_path(__path__, __name__)
