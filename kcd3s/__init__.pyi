# The public interface, as docs/reference.md lists it. Type checkers read this, and so does
# lazy_loader at run time.
from .algorithms import ALGORITHMS as ALGORITHMS
from .algorithms import Algorithm as Algorithm
from .algorithms import find_algorithm as find_algorithm
from .algorithms.dai_wu import dai_wu as dai_wu
from .algorithms.k_coverage import k_coverage as k_coverage
from .algorithms.lower_bound import lower_bound as lower_bound
from .algorithms.optimize import optimize as optimize
from .algorithms.problem import Problem as Problem
from .algorithms.select_and_prune import select_and_prune as select_and_prune
from .budget import Budget as Budget
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import Kcd3sError as Kcd3sError
from .files import parse_network as parse_network
from .files import read_network as read_network
from .formats.graphs.node_link import to_node_link as to_node_link
from .formats.tables.risk_groups import read_risk_groups as read_risk_groups
from .formats.tables.site_costs import read_site_costs as read_site_costs
from .formats.tools.catalogue import packaged_networks as packaged_networks
from .limits import DEFAULT_ALPHA as DEFAULT_ALPHA
from .limits import GENERATOR_VERSION as GENERATOR_VERSION
from .limits import MAX_SITES as MAX_SITES
from .networks.generator import doar_leslie as doar_leslie
from .networks.line_system import find_modes as find_modes
from .networks.names import find_site as find_site
from .networks.noise import NoiseModel as NoiseModel
from .networks.overview import Overview as Overview
from .networks.overview import overview as overview
from .networks.reach import reach_graph as reach_graph
from .networks.reach_limit import Reach as Reach
from .networks.validity import Violation as Violation
from .networks.validity import find_violation as find_violation
from .networks.validity import is_feasible as is_feasible
from .networks.validity import is_kcd3s as is_kcd3s
from .planning.diagnosis import highest_k as highest_k
from .planning.diagnosis import least_reach as least_reach
from .planning.evidence import Evidence as Evidence
from .planning.outages import single_outages as single_outages
from .planning.promises import Guarantees as Guarantees
from .planning.questions import place as place
from .planning.questions import verify as verify
from .planning.request import Plan as Plan
from .planning.request import Request as Request
from .planning.routes import disjoint_routes as disjoint_routes
from .results import Bound as Bound
from .results import Breach as Breach
from .results import Outage as Outage
from .results import Placement as Placement
from .results import Route as Route
from .results import Segment as Segment

# Helpers, public because the commands need them. They keep working, but are not meant for users.
# isort: split
from .errors import counted as counted
from .errors import inert as inert
from .errors import name_some as name_some
from .errors import suggestion as suggestion
from .formats.graphs.node_link import network_digest as network_digest
from .formats.reading.text import decode_text as decode_text
from .formats.reading.text import read_bytes as read_bytes
from .kernels.cache import cache_root as cache_root
from .limits import check_alpha as check_alpha
from .limits import link_count as link_count
from .machine import locked_by_another as locked_by_another
from .machine import usable_cpus as usable_cpus
from .networks.lengths import require_lengths as require_lengths
from .networks.line_system import with_mode as with_mode
from .networks.noise import require_gsnr as require_gsnr
from .networks.reach import reach_shares as reach_shares
from .solving.proof.solvers import resolve_solver as resolve_solver

__version__: str
