PYTHON ?= python3
RUN := tools/run
# A file stays with one worker, which sets its fixtures up once. test/conftest.py orders the files.
PYTEST := $(RUN) pytest --require-ros --dist loadfile --no-loadscope-reorder

.PHONY: build demo check test matrix lint quick-tests clean

build:
	@command -v "$(PYTHON)" >/dev/null || { echo "Nothing was installed. Python 3.10 to 3.13 is needed first: '$(PYTHON)' was not found." >&2; exit 1; }
	@"$(PYTHON)" -I tools/set_up.py

demo: build
	@$(RUN) python -m ldws_ros.demo

lint: build
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

check:
	@$(MAKE) --no-print-directory --jobs 2 lint quick-tests

# The durations name any test that needs the `slow` marker.
quick-tests: build
	$(PYTEST) --numprocesses 2 -m "not slow" --quiet --durations 5 --durations-min 2 $(PYTEST_ARGS)

# Three workers keep two cores busy, as the tests on a real clock mostly wait.
test: lint
	$(PYTEST) --numprocesses 3 $(PYTEST_ARGS)

matrix: build
	$(RUN) python -m benchmarks.matrix $(MATRIX_ARGS)

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache
