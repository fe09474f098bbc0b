"""The environment variables that limit the threads of linear algebra, whose idle threads spin."""

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
