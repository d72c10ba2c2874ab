"""The features, in order."""

from enum import auto

from mecgym.base.columns import Columns


class Context(Columns):
    """The part that is asked, and the episode so far."""

    ASKS_SENDER = auto()
    ASKS_ROUTE = auto()
    ASKS_DROP = auto()
    ASKS_VM_DROP = auto()
    SLOTS_LEFT = auto()  # in longest delay limits, up to 1
    TURN = auto()  # the share of the channels, devices or VMs that have had theirs
    CONTENTION = auto()  # the devices with data that have no channel, against the channels left


class Row(Columns):
    """A device, a server and amount, or an amount to drop; the last row does nothing."""

    ALLOWED = auto()
    COST = auto()  # the data dropped or, for a send, minus that carried, in send limits
    NONE = auto()  # the channel stays idle, or nothing is dropped
    AMOUNT = auto()  # the same data, in send limits; for a VM, both are shares of its backlog
    BACKLOG = auto()  # what the queue holds afterwards, in send limits
    BUFFER_USED = auto()
    ARRIVAL = auto()  # in this slot
    HEAD_AGE = auto()  # of what is left, as a share of the delay limit
    HEAD_SLACK = auto()  # the slots that the head has to spare
    TIGHT_LIMIT = auto()  # the shortest possible delay ÷ the limit
    THROUGHPUT = auto()  # the Mbit per slot that were processed in time
    BEHIND = auto()  # that rate, against the mean of its type
    VM_WAIT = (
        auto()
    )  # the VM's backlog in slots of its mean service; for a device, its type's least
    VM_WAIT_BY_SLACK = auto()  # the same against the head's slack
    MEAN_VM_WAIT = auto()  # over its type's VMs
    VM_BUFFER_USED = auto()
    TYPE_DEMAND = auto()  # the backlog on its type's devices, against their VMs' service


N_CONTEXT, N_COLUMNS = len(Context), len(Row)


class Part(Columns):
    """Of a decision, numbered as their flags in the context."""

    SENDER = auto()
    ROUTE = auto()
    DROP = auto()
    VM_DROP = auto()
