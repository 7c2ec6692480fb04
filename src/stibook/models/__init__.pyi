from .two_sex_sirs import TwoSexSIRS as TwoSexSIRS
