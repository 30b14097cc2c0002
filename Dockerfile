FROM python:3.11-slim

# Kernels built for a generic processor are found again on whichever machine runs the image.
ENV PYTHONUNBUFFERED=1 \
    NUMBA_CPU_NAME=generic \
    TAILSCOPE_CACHE=/var/cache/tailscope \
    TAILSCOPE_DATA=/data

COPY requirements-cluster.txt /tmp/
RUN pip install --no-cache-dir -r /tmp/requirements-cluster.txt
COPY . /tmp/source
RUN pip install --no-cache-dir --no-deps /tmp/source \
    && useradd --create-home --uid 10001 tailscope \
    && install -d -o tailscope /data /var/cache/tailscope

USER tailscope
WORKDIR /home/tailscope
RUN python -m evt_core.prepare

VOLUME /data
EXPOSE 8050
# Never through a proxy that the environment names.
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8050/health', timeout=4)"]
CMD ["tailscope", "serve", "--host", "0.0.0.0", "--no-browser"]
