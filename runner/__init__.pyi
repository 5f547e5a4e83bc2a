from .results import load_results as load_results
from .results import rebuild_row as rebuild_row
