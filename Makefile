PYTHON ?= python3
RUN := tools/run

.PHONY: build demo test matrix lint clean

build:
	@command -v "$(PYTHON)" >/dev/null || { echo "Nothing was installed. Python 3.10 to 3.13 is needed first: '$(PYTHON)' was not found." >&2; exit 1; }
	@"$(PYTHON)" -I tools/set_up.py

demo: build
	@$(RUN) python -m ldws_ros.demo

lint: build
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

test: lint
	$(RUN) pytest --require-ros --numprocesses 2 $(PYTEST_ARGS)

matrix: build
	$(RUN) python -m benchmarks.matrix $(MATRIX_ARGS)

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache
