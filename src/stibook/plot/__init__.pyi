from .bars import sensitivity as sensitivity
from .branches import bifurcation as bifurcation
from .contours import contour_map as contour_map
from .diagram import flow_diagram as flow_diagram
from .lines import curves as curves
from .phase import phase_plane as phase_plane
