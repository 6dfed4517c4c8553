"""The paper: van de Velde's three theorems, in plain NumPy. Start at `multiplier.py`."""
