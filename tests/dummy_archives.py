"""Small archives with the layouts of the official DIBCO ones."""

import io
import struct
import zipfile
import zlib

import numpy as np
from PIL import Image


def numbered(template, first, last):
    return [template.format(number) for number in range(first, last + 1)]


def pages_2013(template):
    return [template.format(f"{kind}{number:02d}") for kind in ("HW", "PR") for number in range(1, 9)]


# For each archive: its pages, its truths and its other members.
LAYOUTS = {
    "DIBCO11-handwritten.rar": (numbered("HW{}.png", 1, 8), numbered("HW{}_GT.tiff", 1, 8), []),
    "DIBCO11-machine_printed.rar": (numbered("PR{}.png", 1, 8), numbered("PR{}_GT.tiff", 1, 8), []),
    "H-DIBCO2012-dataset.rar": (
        numbered("H-DIBCO2012-dataset\\H-DIBCO2012-dataset\\H{:02d}.png", 1, 14),
        numbered("H-DIBCO2012-dataset\\H-DIBCO2012-dataset\\H{:02d}_GT.tif", 1, 14),
        ["H01_skelGT.tif"],
    ),
    "DIBCO2013-dataset.rar": (pages_2013("OriginalImages\\{}.bmp"), pages_2013("GTimages\\{}_estGT.tiff"), []),
    "original_images.rar": (numbered("H{:02d}.png", 1, 10), [], []),
    "GT.rar": ([], numbered("H{:02d}_estGT.tiff", 1, 10), []),
    "DIBCO2016_dataset-original.zip": (numbered("DIPCO2016_dataset/{}.bmp", 1, 10), [], ["../../escape.txt"]),
    "DIBCO2016_dataset-GT.zip": ([], numbered("DIPCO2016_Dataset_GT/{}_gt.bmp", 1, 10), []),
    "DIBCO2017_Dataset.7z": (numbered("Dataset/{}.bmp", 1, 20), [], []),
    "DIBCO2017_GT.7z": ([], numbered("GT/{}_gt.bmp", 1, 20), []),
    "dibco2018_Dataset.zip": (numbered("dataset/{}.bmp", 1, 10), [], []),
    "dibco2018-GT.zip": ([], numbered("gt/{}_gt.bmp", 1, 10), ["weights/1_gt_PWeights.dat"]),
    "dibco2019_dataset_trackA.zip": (numbered("Dataset/{}.bmp", 1, 10), [], []),
    "dibco2019_gt_trackA.zip": ([], numbered("GT/{}.bmp", 1, 10), []),
    "dibco2019_dataset_trackB.zip": (numbered("Dataset/{}.bmp", 11, 20), [], ["Dataset/info.txt"]),
    "dibco2019_GT_trackB.zip": ([], numbered("GT/{}.bmp", 11, 20), []),
    "DIBC02009_Test_images-handwritten.rar": (numbered("handwritten\\H{:02d}.bmp", 1, 5), [], []),
    "DIBCO2009_Test_images-printed.rar": (numbered("printed\\P{:02d}.bmp", 1, 5), [], []),
    "DIBCO2009-GT-Test-images_handwritten.rar": ([], numbered("handwritten\\H{:02d}.tiff", 1, 5), []),
    "DIBCO2009-GT-Test-images_printed.rar": ([], numbered("printed\\P{:02d}.tiff", 1, 5), []),
    "H_DIBCO2010_test_images.rar": (numbered("H{:02d}.jpg", 1, 10), [], []),
    "H_DIBCO2010_GT.rar": ([], numbered("H{:02d}_estGT.tiff", 1, 10), numbered("H{:02d}_skelGT.tiff", 1, 10)),
}


def picture(name, ink, paper):
    """A BMP, whatever its name says, with a stroke whose place is a mark of its id."""
    page_id = name.replace("\\", "/").rsplit("/", 1)[-1].split(".")[0].split("_")[0]
    pixels = np.full((40, 64, 3), paper, np.uint8)
    pixels[:, int(page_id.lstrip("HWPR")) + 30 * page_id.startswith("P")] = ink
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "BMP")
    return buffer.getvalue()


def write_rar(path, members):
    """RAR 4, stored. No free tool writes the format."""

    def block(kind, flags, body):
        header = struct.pack("<BHH", kind, flags, 7 + len(body)) + body
        return struct.pack("<H", zlib.crc32(header) & 0xFFFF) + header

    parts = [b"Rar!\x1a\x07\0", block(0x73, 0, bytes(6))]
    for name, content in members.items():
        fields = (len(content), len(content), 2, zlib.crc32(content), 0x21_0000, 20, 0x30, len(name), 0x20)
        parts += [block(0x74, 0x8000, struct.pack("<IIBIIBBHI", *fields) + name.encode()), content]
    path.write_bytes(b"".join([*parts, block(0x7B, 0, b"")]))


def write_7z(path, members):
    import libarchive

    with libarchive.file_writer(str(path), "7zip") as archive:
        for name, content in members.items():
            archive.add_file_from_memory(name, len(content), content)


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def write_all(folder):
    for name, (pages, truths, others) in LAYOUTS.items():
        members = {each: picture(each, 60, 200) for each in pages} | {each: picture(each, 9, 250) for each in truths}
        write = {"rar": write_rar, "7z": write_7z, "zip": write_zip}[name.rsplit(".", 1)[1]]
        write(folder / name, members | dict.fromkeys(others, b"no page"))
