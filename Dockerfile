FROM python:3.11-slim-bookworm AS build

# "cluster" adds Dask, for compose.cluster.yaml.
ARG EXTRAS=""
ENV PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source

COPY requirements.txt requirements-cluster.txt ./
RUN python -m venv /opt/catchon \
    && /opt/catchon/bin/pip install --requirement "requirements${EXTRAS:+-$EXTRAS}.txt"

COPY . .
RUN /opt/catchon/bin/pip install --no-deps .

WORKDIR /
RUN CATCHON_KERNEL_DIR=/opt/kernels CATCHON_CACHE_DIR=/tmp/cache /opt/catchon/bin/python -m server.warming \
    && chmod -R a+rX /opt/kernels


FROM python:3.11-slim-bookworm

RUN useradd --uid 10001 --user-group --no-log-init --home-dir /data --shell /usr/sbin/nologin catchon \
    && install --directory --owner catchon --group catchon --mode 700 /data
COPY --from=build /opt /opt

# /data is the only place that is written. Kernels for another processor are compiled into it.
ENV PATH=/opt/catchon/bin:$PATH \
    HOME=/data \
    TMPDIR=/data \
    CATCHON_CACHE_DIR=/data/cache \
    CATCHON_KERNEL_DIR=/opt/kernels \
    CATCHON_HOST=0.0.0.0 \
    PORT=8050 \
    PYTHONUNBUFFERED=1 \
    OPENBLAS_NUM_THREADS=1 \
    MALLOC_ARENA_MAX=2
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8050

HEALTHCHECK --interval=30s --timeout=10s --start-period=5m \
    CMD ["python", "-c", "import http.client, os; link = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT'])); link.request('GET', '/healthz'); raise SystemExit(link.getresponse().status != 200)"]
CMD ["catchon", "serve"]
