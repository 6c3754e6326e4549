"""A file's bytes as a signal that other tools can read, and back, in constant memory."""

from fbmc_model.recordings.passage import pass_channel
from fbmc_model.recordings.reader import open_recording
from fbmc_model.recordings.reception import Reception, receive_file
from fbmc_model.recordings.recording import Recording
from fbmc_model.recordings.transmission import transmit_file

__all__ = [
    "Reception",
    "Recording",
    "open_recording",
    "pass_channel",
    "receive_file",
    "transmit_file",
]
