"""Lets an ONNX network take pictures of any size. The `onnx` package would do this too, but robots lack it."""

# Field numbers in onnx.proto. Each level gives the fields to descend into, and None for those to drop.
_Edit = dict[int, "_Edit | None"]
_DECLARATION: _Edit = {2: {1: {2: None}}}  # type.tensor_type.shape
_SHAPES: _Edit = {7: {11: _DECLARATION, 12: _DECLARATION, 13: None}}  # graph.input, .output and .value_info


def without_shapes(message: bytes, edit: _Edit = _SHAPES) -> bytes:
    """A protobuf message is a series of varint keys, each followed by a varint, or by a length and so many bytes."""
    kept, at = [], 0
    while at < len(message):
        key, after_key = _read_varint(message, at)
        value, start = _read_varint(message, after_key)
        number, wire_type = divmod(key, 8)
        end = start + value * (wire_type == 2)
        if number not in edit:
            kept.append(message[at:end])
        elif inner := edit[number]:
            field = without_shapes(message[start:end], inner)
            kept += [message[at:after_key], _varint(len(field)), field]
        at = end
    return b"".join(kept)


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    more, low = divmod(data[at], 128)
    high, end = _read_varint(data, at + 1) if more else (0, at + 1)
    return 128 * high + low, end


def _varint(value: int) -> bytes:
    high, low = divmod(value, 128)
    return bytes([128 + low]) + _varint(high) if high else bytes([low])
