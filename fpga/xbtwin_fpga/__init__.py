"""The iCEBreaker prototype: gateware, its build and the host link."""
