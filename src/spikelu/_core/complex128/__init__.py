"""The modules of the core that hold scalars, compiled once more for complex ones. They are loaded on first use."""
