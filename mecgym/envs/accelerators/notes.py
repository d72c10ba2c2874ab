"""What Accelerators' keys mean, and who gave their values. Symbols are from Section III."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_KEYS = {
    "n_devices": Note("devices", PAPER, "", "I", of_default="the middle of its sweep, 80 to 120"),
    "n_aps": Note("APs", PAPER, "", "K", "they stand on the squarest grid", "3 × 2"),
    "n_servers": Note("servers", PAPER, symbol="N"),
    "n_fpgas": Note("FPGAs", PAPER, symbol="M"),
    "side_m": Note("side of the square", PAPER, "m", detail="devices are spread over it"),
    "coverage_m": Note("an AP's reach", PAPER, "m"),
    "bandwidth_hz": Note("bandwidth", PAPER, "Hz", "B̄_k, B̲_k", "per AP and direction"),
    "shared_band": Note(
        "one band for both directions",
        PAPER,
        detail="as in Section III-B; an AP's band is then as wide as its two together",
    ),
    "efficiency": Note(
        "spectral efficiency", PAPER, "bit/s/Hz", "γ_{i,k}", "per device and AP in reach"
    ),
    "upload_bits": Note("input size", PAPER, "bit", "c̄_i"),
    "download_bits": Note("output size", PAPER, "bit", "c̲_i"),
    "model_flop": Note(
        "work of each model",
        PAPER,
        "FLOP",
        "f_i",
        "each device draws one",
        "the rows that it cites from Table 5 of Zhang et al., *ShuffleNet*",
    ),
    "server_flops": Note(
        "speed of each server type",
        OURS,
        "FLOP/s",
        "F_n",
        "types are used in turn",
        "the 36, 16, 8, 4 and 2 vCPUs of EC2's c4 sizes, at an assumed 23.2 GFLOP/s each",
    ),
    "suitability": Note("suitability", PAPER, "", "δ_{i,n}", "per device and server"),
    "fpga_capacity": Note(
        "resources of each FPGA type",
        OURS,
        symbol="A_m",
        detail="types are used in turn, each with an amount per resource",
        of_default="logic blocks and DSP slices of five Virtex-5 parts",
    ),
    "fpga_demand": Note(
        "a task's need of each resource",
        PAPER,
        symbol="a_{i,m}",
        detail="a range per resource; a task needs the same on every FPGA",
        of_default="logic blocks, DSP slices",
    ),
    "fpga_speedup": Note(
        "FPGA speed-up",
        PAPER,
        detail="per device and FPGA, against the mean latency on servers alone",
    ),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of the devices' positions", NO_SOURCE),
    "channels": Note("function from distance to efficiency", NO_SOURCE),
}

_PAPER = Reference(
    "article",
    "liu2023joint",
    {
        "author": "Yu Liu and Yingling Mao and Zhenhua Liu and Fan Ye and Yuanyuan Yang",
        "title": "Joint Task Offloading and Resource Allocation in Heterogeneous Edge Environments",
        "journal": "IEEE Transactions on Mobile Computing",
        "year": "2023",  # its date of publication; our copy names no volume
        "doi": "10.1109/TMC.2023.3335198",
    },
)
# The source of `model_flop`, as the paper's reference [38] gives it.
_MODELS = Reference(
    "inproceedings",
    "zhang2018shufflenet",
    {
        "author": "X. Zhang and X. Zhou and M. Lin and J. Sun",
        "title": "ShuffleNet: An extremely efficient convolutional neural network for mobile "
        "devices",
        "booktitle": "Proc. IEEE Conf. Comput. Vis. Pattern Recognit.",
        "pages": "6848--6856",
        "year": "2018",
    },
)

NOTES = Notes(_KEYS, (_PAPER, _MODELS))
