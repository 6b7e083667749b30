# Each target sets up what it needs in $(VENV). Pass flags on with ARGS="...".
PYTHON ?= python3
VENV ?= .venv
GAME ?= gomoku
ARGS ?=

BIN := $(VENV)/bin
# The pinned versions are those for Python 3.11. A newer Python takes the newest that pyproject.toml allows.
PINS = $(shell $(BIN)/python -c "import sys; print('-c constraints.txt' * (sys.version_info < (3, 12)))")

# The TPU compiler needs Python 3.12 or newer, so it has an environment of its own.
TPU_VENV ?= .venv-tpu
TPU_PYTHON ?= $(shell .ci/find-python 14 13 12)
# With these it looks for no TPU, and in a network namespace of its own it can reach nothing.
NO_TPU := JAX_PLATFORMS=cpu TPU_SKIP_MDS_QUERY=1 TPU_ACCELERATOR_TYPE=v5litepod-4 TPU_WORKER_HOSTNAMES=localhost
OFFLINE = unshare $(if $(filter 0,$(shell id -u)),-n,-rn)

# XLA's CUDA compiler lies in a folder that JAX does not look in, so nothing else tries to use a GPU.
CUDA_COMPILER ?= $(VENV)/cuda-compiler
JAXLIB = $(shell $(BIN)/python -c "import jaxlib; print(jaxlib.__version__)")

# The tests mostly compile, which is quicker when glibc keeps the memory it has, in large pages.
QUICK_MALLOC := GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864:glibc.malloc.tcache_count=4096

.PHONY: train test lint docs gpu-check tpu-check

train: $(VENV)/.installed
	$(BIN)/python -m train.alphazero --game=$(GAME) $(ARGS)

test: $(VENV)/.installed-test
	$(QUICK_MALLOC) $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.installed-docs
	$(BIN)/mkdocs build --strict $(ARGS)

gpu-check: $(CUDA_COMPILER)/.installed
	JAX_PLATFORMS=cpu $(BIN)/python -m benchmarks.gpu --compiler $(CUDA_COMPILER) $(ARGS)

$(CUDA_COMPILER)/.installed: $(VENV)/.installed
	$(BIN)/pip install --quiet --upgrade --no-deps --target $(CUDA_COMPILER) \
		jax-cuda12-pjrt==$(JAXLIB) jax-cuda12-plugin==$(JAXLIB) nvidia-cuda-nvcc-cu12==12.9.86
	@touch $@

tpu-check: $(TPU_VENV)/.installed-compiler
	$(NO_TPU) $(OFFLINE) $(TPU_VENV)/bin/python -m benchmarks.tpu $(ARGS)

# libtpu is named so that pip says when it is missing, instead of trying ever older versions of JAX.
$(TPU_VENV)/.installed-compiler: pyproject.toml
	@test -n "$(TPU_PYTHON)" || { echo "Python 3.12 or newer is needed: make tpu-check TPU_PYTHON=..."; exit 2; }
	$(TPU_PYTHON) -m venv $(TPU_VENV)
	$(TPU_VENV)/bin/pip install --quiet -e ".[pgx]" "jax[tpu]" libtpu
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.version_info < (3, 11) and sys.exit('Python 3.11 or newer is needed: make PYTHON=python3.11')"
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet $(PINS) -e ".[web,plots]"
	@touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet $(PINS) -e ".[$*]"
	@touch $@
