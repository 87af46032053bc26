"""From the model to one Problem per requirement. `compiler.py` shows the whole way."""
