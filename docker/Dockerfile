# From the project's root:
#   docker build -f docker/Dockerfile -t rtenhance .
#   docker build -f docker/Dockerfile -t rtenhance:cuda --target cuda .
# Both images hold x264 (inside PyAV), which is GPL: see docs/containers.md before you share one.

FROM python:3.11-slim-bookworm AS wheel
WORKDIR /source
COPY pyproject.toml README.md LICENSE ./
COPY kernels kernels
COPY rtenhance rtenhance
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheel .

FROM python:3.11-slim-bookworm AS base
# Compiled kernels go to /cache: Numba's by name, and CuPy's and the driver's as HOME is there.
ENV HOME=/cache NUMBA_CACHE_DIR=/cache/numba
RUN useradd --uid 10001 --user-group --groups video --home-dir /cache --no-create-home rtenhance \
    && install -d -o rtenhance -g rtenhance /cache /data
RUN --mount=from=wheel,source=/wheel,target=/wheel \
    pip install --no-cache-dir "$(echo /wheel/*.whl)[onvif]"
COPY docker/entrypoint.sh /entrypoint.sh
RUN NUMBA_CACHE_DIR=/opt/kernels HOME=/root \
    sh /entrypoint.sh python -m rtenhance.pipeline.first_start
USER 10001
WORKDIR /data
EXPOSE 8000 8554
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
ENTRYPOINT ["sh", "/entrypoint.sh", "rtenhance"]
CMD ["serve", "demo", "--host", "0.0.0.0"]

FROM base AS cuda
ARG CUDA=cuda12
USER root
RUN --mount=from=wheel,source=/wheel,target=/wheel \
    pip install --no-cache-dir "$(echo /wheel/*.whl)[$CUDA]"
USER 10001
# CUDA's compiler came from pip, and the host lends its driver. `video` adds NVENC and NVDEC.
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,video,utility
VOLUME /cache /data

# Last, so that it is the default.
FROM base AS cpu
VOLUME /cache /data
