from .analysis.cases import yearly_cases as yearly_cases
from .analysis.fitting import fit as fit
from .analysis.next_generation import next_generation_r0 as next_generation_r0
from .analysis.sensitivity import elasticities as elasticities
from .analysis.solving import SolverError as SolverError
from .analysis.solving import solve as solve
from .analysis.sweeping import sweep as sweep
