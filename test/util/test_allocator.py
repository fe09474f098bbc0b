"""Images reuse each other's memory."""

import platform
import subprocess
import sys

import pytest

PAGES_OF_AN_IMAGE = 675
FAULTS = """
import resource
import numpy as np
from ldws_ros.util.allocator import keep_freed_images

def page_faults_of_a_frame():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    np.ones((720, 1280, 3), np.uint8).copy().copy() + np.ones((720, 1280, 3), np.uint8)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

keep_freed_images()
print(sum([page_faults_of_a_frame() for _ in range(10)][3:]))
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators have other rules")
def test_later_frames_ask_the_kernel_for_no_pages():
    assert int(subprocess.check_output([sys.executable, "-c", FAULTS], timeout=120)) < PAGES_OF_AN_IMAGE
