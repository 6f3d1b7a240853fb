"""What `Protector` puts around the core for a system on a chip: an ADC's samples and a bus."""
