"""What Accelerators' keys mean, and who gave their values. Symbols are from Section III."""

from mecgym.core.notes import NO_SOURCE, OURS, PAPER, Note, Notes, Reference

_KEYS = {
    "n_devices": Note(
        "number of devices",
        PAPER,
        symbol="I",
        of_default="The paper varies the number from 80 to 120.",
    ),
    "n_aps": Note(
        "number of APs",
        PAPER,
        symbol="K",
        detail="They stand on a grid that is as near to square as possible.",
    ),
    "n_servers": Note("number of servers", PAPER, symbol="N"),
    "n_fpgas": Note("number of FPGAs", PAPER, symbol="M"),
    "side_m": Note("side of the square that holds the devices", PAPER, "m"),
    "coverage_m": Note("distance within which an AP can be used", PAPER, "m"),
    "bandwidth_hz": Note(
        "AP bandwidth", PAPER, "Hz", "B̄_k, B̲_k", detail="It is drawn for each AP and direction."
    ),
    "shared_band": Note(
        "whether uploads and downloads share one band",
        PAPER,
        detail="Its width is then the AP's uplink plus its downlink bandwidth.",
    ),
    "efficiency": Note(
        "spectral efficiency",
        PAPER,
        "bit/s/Hz",
        "γ_{i,k}",
        detail="It is drawn for each device and each AP in its reach.",
    ),
    "upload_bits": Note("input size", PAPER, "bit", "c̄_i"),
    "download_bits": Note("result size", PAPER, "bit", "c̲_i"),
    "model_flop": Note(
        "work of a task",
        PAPER,
        "FLOP",
        "f_i",
        detail="Each device draws one of these values, which stand for neural networks.",
        of_default="The paper takes them from Table 5 of Zhang et al., *ShuffleNet*.",
    ),
    "server_flops": Note(
        "server speeds",
        OURS,
        "FLOP/s",
        "F_n",
        detail="The list repeats if there are more servers than entries.",
        of_default="The defaults are Amazon EC2's c4 machines with 36, 16, 8, 4 and 2 virtual "
        "CPUs, at an assumed 23.2 GFLOP/s each.",
    ),
    "suitability": Note(
        "how well a server suits a task",
        PAPER,
        symbol="δ_{i,n}",
        detail="It is drawn for each device and server.",
    ),
    "fpga_capacity": Note(
        "resources of an FPGA",
        OURS,
        symbol="A_m",
        detail="An entry has one amount for each resource. The list repeats if it is too short.",
        of_default="The defaults are the logic blocks and signal-processing (DSP) slices of five "
        "Virtex-5 chips.",
    ),
    "fpga_demand": Note(
        "a task's need of each FPGA resource",
        PAPER,
        symbol="a_{i,m}",
        detail="There is one range for each resource. A task needs the same on every FPGA.",
    ),
    "fpga_speedup": Note(
        "FPGA speed-up",
        PAPER,
        detail="It is drawn for each device and FPGA, and does not depend on the task's work. It "
        "divides a fixed time: a typical task's latency on a typical server that ten tasks share.",
    ),
    "sites": Note("file of the APs' positions", NO_SOURCE),
    "users": Note("file of the devices' positions", NO_SOURCE),
    "channels": Note("function that gives spectral efficiencies from distances", NO_SOURCE),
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
