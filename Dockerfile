FROM python:3.11.14-slim-bookworm AS base

FROM base AS build
WORKDIR /src
COPY requirements.txt ./
RUN python -m venv /opt/pointwatch \
    && /opt/pointwatch/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY detector_core detector_core
COPY service service
RUN /opt/pointwatch/bin/pip install --no-cache-dir --no-deps . \
    && /opt/pointwatch/bin/pip uninstall --yes pip setuptools

FROM base
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin pointwatch \
    && install -d -o pointwatch -m 700 /data
COPY --from=build /opt/pointwatch /opt/pointwatch
ENV PATH=/opt/pointwatch/bin:$PATH \
    POINTWATCH_HOST=0.0.0.0 \
    POINTWATCH_PORT=8000 \
    POINTWATCH_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['POINTWATCH_PORT']), timeout=8); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["pointwatch"]
CMD ["serve"]
