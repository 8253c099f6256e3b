# A configuration for `rtenhance serve`. Every value here is the default, except that a camera
# needs a source and is not recorded unless it has `record`. Delete what you do not change.
# ${NAME} in a value is replaced by that environment variable.

server:
  host: 127.0.0.1       # 0.0.0.0 serves the whole network, and needs a password or no_login
  port: 8000            # the web page, the API and the metrics
  rtsp_port: 8554       # each camera is at rtsp://HOST:8554/NAME
  username: admin       # one login covers the page, the API and RTSP
  password: null        # for example ${RTENHANCE_PASSWORD}
  no_login: false       # true lets anyone who can reach the host watch and change settings
  allowed_hosts: []     # names in the browser's address bar, besides this machine's own

cameras:
  porch:                # its name on the page, in URLs and for its recordings
    source: demo        # rtsp://camera.example/live, http://..., a webcam's number or a video
    username: null      # the camera's login, exactly as typed; or put it in the URL
    password: null

    enhance: true       # false passes the picture through
    method: auto
    strength: 1.0       # 0 is untouched, 2 is the strongest
    parameters: {}      # the method's own, as NAME: VALUE
    backend: auto       # cpu, cuda, torch or reference
    threads: null       # for each frame; by default the cores are shared among the cameras

    max_width: null     # a larger picture is shrunk to fit, keeping its shape
    max_height: null
    max_fps: null       # a faster camera is thinned evenly
    sound: true         # false keeps the camera's sound out of RTSP, recordings and outputs

    outputs: []         # rtsp:// or rtmp:// URLs to publish to, or virtualcam

    record:             # `record: true` takes these defaults
      folder: recordings    # each camera gets a folder of its own name inside
      segment_seconds: 300
      max_days: 7           # older segments are deleted; null keeps them
      max_gigabytes: 20     # for this camera; the oldest segments go first; null for no limit
