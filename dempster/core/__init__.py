"""Variables, assertions, the DSM interface, answers and errors."""
