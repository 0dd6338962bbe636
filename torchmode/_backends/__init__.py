"""Where operators run: the choice of device, and kernels that give torch's bits faster."""
