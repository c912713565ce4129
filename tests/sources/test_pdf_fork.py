import multiprocessing
import os
import threading

import pytest

from rasterflow.forking import DRAWING
from tests.sources.pdfs import pdf
from tests.sources.reading import read_one


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_while_a_thread_draws_can_read_a_pdf():
    def read():
        read_one(pdf("0 0 9 9 re f"), pdf_renderer="pdfium")

    def draw():
        with DRAWING:
            inside.set()
            forked.wait(0.3)

    read()
    inside, forked = threading.Event(), threading.Event()
    (thread := threading.Thread(target=draw)).start()
    inside.wait()
    (child := multiprocessing.get_context("fork").Process(target=read)).start()
    forked.set()
    thread.join()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
