"""One alignment cut into lanes, with copies of its molecules in both."""

import zlib

import pysam


def split_into_lanes(bam, folder):
    """Returns two lanes that share a base name, and the file that samtools merges them into."""
    paths = [folder / lane / "reads.bam" for lane in ("L1", "L2")]
    for number, path in enumerate(paths):
        path.parent.mkdir(parents=True)
        with pysam.AlignmentFile(bam) as source:
            group = {"ID": f"L{number + 1}", "LB": "library", "SM": "s"}
            header = source.header.to_dict() | {"RG": [group]}
            with pysam.AlignmentFile(path, "wb", header=header) as lane:
                for read in source:
                    # A third of the molecules are in both lanes.
                    if zlib.crc32(read.query_name.encode()) % 3 != number:
                        read.query_name = f"{read.query_name}:{number}"
                        read.set_tag("RG", group["ID"])
                        lane.write(read)
    pysam.merge("-o", str(folder / "merged.bam"), *map(str, paths))
    return paths, folder / "merged.bam"
