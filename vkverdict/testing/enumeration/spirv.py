"""Shaders that do nothing, assembled here so that a run needs no compiler."""

import struct

_MAIN, _VOID, _FUNCTION_TYPE, _LABEL, _ID_BOUND = range(1, 6)
_NAME = struct.unpack("<2I", b"main\0\0\0\0")


def _instruction(opcode: int, *operands: int) -> list[int]:
    return [len(operands) + 1 << 16 | opcode, *operands]


def _module(execution_model: int, *execution_mode: int) -> bytes:
    words = [
        *(0x07230203, 0x00010000, 0, _ID_BOUND, 0),  # Magic number, version 1.0, generator, bound, schema.
        *_instruction(17, 1),  # OpCapability Shader
        *_instruction(14, 0, 1),  # OpMemoryModel Logical GLSL450
        *_instruction(15, execution_model, _MAIN, *_NAME),  # OpEntryPoint
        *(_instruction(16, _MAIN, *execution_mode) if execution_mode else ()),  # OpExecutionMode
        *_instruction(19, _VOID),  # OpTypeVoid
        *_instruction(33, _FUNCTION_TYPE, _VOID),  # OpTypeFunction
        *_instruction(54, _VOID, _MAIN, 0, _FUNCTION_TYPE),  # OpFunction
        *_instruction(248, _LABEL),  # OpLabel
        *_instruction(253),  # OpReturn
        *_instruction(56),  # OpFunctionEnd
    ]
    return struct.pack(f"={len(words)}I", *words)


VERTEX = _module(0)
FRAGMENT = _module(4, 7)  # OriginUpperLeft
COMPUTE = _module(5, 17, 1, 1, 1)  # LocalSize 1 1 1
