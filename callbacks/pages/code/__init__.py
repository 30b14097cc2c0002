"""“Show the code”: for each view, a few lines of Python that reproduce it through the public interface."""
