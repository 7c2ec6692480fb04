from .degree_sirs import DegreeSIRS as DegreeSIRS
from .demographic_seis import DemographicSEIS as DemographicSEIS
from .edge_seir import EdgeSEIR as EdgeSEIR
from .external_source_si import ExternalSourceSI as ExternalSourceSI
from .two_sex_sirs import TwoSexSIRS as TwoSexSIRS
