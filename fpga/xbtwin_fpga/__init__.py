"""The iCEBreaker prototype: gateware, its build and the host link."""

# Its interface is `xbtwin fpga` and the `board` engine.
__all__: list[str] = []
