"""The service as an ONVIF Profile S device, for recorders that adopt no other kind."""
