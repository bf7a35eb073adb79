# conda env create -f environment.yml && conda activate iraq-covid-compendium && make
# Every package comes from conda. The first `make` adds this project itself, with none of its dependencies.
name: iraq-covid-compendium
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - casadi>=3.7
  - charset-normalizer>=3.4.4
  - filelock>=3.12
  - heyoka.py>=7.8.1,<=7.13.2 # pip's range starts later, with the first wheels
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.3
  - jupyter_client>=8.3
  - jupyterlab>=4.1
  - jupytext>=1.16.1
  - matplotlib>=3.8
  - nbformat>=5.9
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - scipy>=1.15
  - seaborn>=0.13
  - sympy>=1.14
  - tqdm>=4.64
