# conda env create -f environment.yml, from the top of a checkout
name: stibook
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - click
  - ipykernel
  - joblib
  - jupyter-book>=1.0.4,<2
  - make
  - matplotlib-base
  - numpy
  - pandas
  - papermill
  - pip
  - pydantic
  - python-libsbml
  - scipy
  - sympy
  - pip: # the project, and whatever of its needs conda has not met
      - --editable .[dev]
