from .driver.library import run_grid as run_grid
from .store.rebuilding import rebuild_request as rebuild_request
from .store.rebuilding import rebuild_row as rebuild_row
from .store.results import load_results as load_results
