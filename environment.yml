# For conda users: conda env create -f environment.yml
# A test keeps this list equal to pyproject.toml's.
name: railmaint
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cycler>=0.12
  - filelock>=3.13
  - ipykernel>=6.17.1
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jinja2>=3.1
  - jupyter_client>=7.4.9
  - jupyterlab>=4.2
  - markdown-it-py>=3.0
  - markupsafe>=2.1.5
  - matplotlib>=3.9
  - mdit-py-plugins>=0.4
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - psutil>=5.9.4
  - pyarrow>=17
  - pygments>=2.17
  - pyyaml>=6.0
  - pyzmq>=26.0
  - scipy>=1.14
  - statsmodels>=0.14.4
  - tqdm>=4.66
  - traitlets>=5.7.1
  - xlsxwriter>=3.2
  - pip
  - pip:
      - math-core>=0.9
      - persiantools>=5.1
      - python-calamine>=0.11
      - -e .
