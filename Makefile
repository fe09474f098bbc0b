PYTHON ?= python3
RUN := tools/run
# A file stays with one worker, which sets its fixtures up once. test/conftest.py orders the files.
PYTEST := $(RUN) pytest --require-ros --dist loadfile --no-loadscope-reorder
TRAINING := .venv-training
# OpenCV 4.6 has no type annotations. All its results are then Any, and the exceptions for its later ones are unused.
UNTYPED_OPENCV := $$(test -e .venv/lib/python3.*/site-packages/cv2/py.typed || echo --no-warn-return-any --no-warn-unused-ignores)

.PHONY: build demo check test matrix train fine-tune lint quick-tests all-tests clean

build:
	@command -v "$(PYTHON)" >/dev/null || { echo "Nothing was installed. Python 3.10 to 3.13 is needed first: '$(PYTHON)' was not found." >&2; exit 1; }
	@"$(PYTHON)" -I tools/set_up.py

demo: build
	@$(RUN) python -m ldws_ros.demo

lint: build
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy $(UNTYPED_OPENCV)

check:
	@$(MAKE) --no-print-directory --jobs 2 lint quick-tests

# The durations name any test that needs the `slow` marker.
quick-tests: build
	$(PYTEST) --numprocesses 2 -m "not slow" --quiet --durations 5 --durations-min 2 $(PYTEST_ARGS)

test:
	@$(MAKE) --no-print-directory --jobs 2 lint all-tests

# Three workers keep two cores busy, as the tests on a real clock mostly wait.
all-tests: build
	$(PYTEST) --numprocesses 3 $(PYTEST_ARGS)

matrix: build
	$(RUN) python -m benchmarks.matrix $(MATRIX_ARGS)

# Training needs PyTorch and no ROS, so it has an environment of its own.
$(TRAINING)/installed: training/requirements.txt pyproject.toml
	"$(PYTHON)" -m venv --clear $(TRAINING)
	touch $(TRAINING)/COLCON_IGNORE
	$(TRAINING)/bin/pip install --quiet --requirement training/requirements.txt --editable .
	touch $@

train: $(TRAINING)/installed
	PYTHONPATH= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(TRAINING)/bin/python -m training $(TRAIN_ARGS)

fine-tune:
	@test -n "$(LABELS)" || { echo "Name your labels in TuSimple's format: make fine-tune LABELS=FILE" >&2; exit 2; }
	@$(MAKE) --no-print-directory train TRAIN_ARGS='--labels "$(LABELS)" $(TRAIN_ARGS)'

clean:
	rm -rf .venv $(TRAINING) .hypothesis .mypy_cache .pytest_cache .ruff_cache
