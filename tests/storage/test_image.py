import io
import os
import random

import h5py
import numpy as np

from labapp.storage.image import Image


def test_an_image_behaves_as_a_real_file(tmp_path):
    rng, image = random.Random(0), Image()
    with (tmp_path / "real").open("wb+", buffering=0) as real:
        for _ in range(2000):
            offset, length = rng.randrange(300), rng.randrange(1, 60)
            name, *arguments = rng.choice(
                [
                    ("seek", offset),
                    ("seek", 0, os.SEEK_END),
                    ("write", rng.randbytes(length)),
                    ("read", length),
                    ("truncate", offset),
                    ("tell",),
                ]
            )
            assert getattr(image, name)(*arguments) == getattr(real, name)(*arguments)
    image.save(tmp_path / "saved")
    assert (tmp_path / "saved").read_bytes() == (tmp_path / "real").read_bytes()


def test_hdf5_writes_the_same_bytes_to_it_and_can_read_them_back(tmp_path):
    image, plain, texts = Image(), io.BytesIO(), [f"note {n}" for n in range(5000)]
    for stream in (image, plain):
        with h5py.File(stream, "w") as file:
            file["numbers"], file["texts"] = np.arange(1e5), texts
    image.save(tmp_path / "saved")
    assert (tmp_path / "saved").read_bytes() == plain.getvalue()
    with h5py.File(image, "r") as file:
        assert file["texts"].asstr()[:].tolist() == texts
        assert file["numbers"][-1] == 99_999
