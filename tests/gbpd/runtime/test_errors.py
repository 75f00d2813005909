import pickle

from gbpd import InputError
from gbpd._runtime import Message, Option, reworded


def test_an_error_keeps_its_options_through_another_message_and_another_process():
    advice = Message("try ", Option("page", "N"), " or ", Option("mask"))
    error = pickle.loads(pickle.dumps(InputError(Message("page=1.tif: ", advice))))
    assert str(error) == "page=1.tif: try page=N or mask"
    assert reworded(error, lambda option: option.name.upper()) == "page=1.tif: try PAGE or MASK"
