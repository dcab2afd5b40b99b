from .studies import coverage as coverage
