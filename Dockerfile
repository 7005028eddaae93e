FROM python:3.11-slim-bookworm AS build
RUN pip install --no-cache-dir uv==0.13.15
ENV UV_PROJECT_ENVIRONMENT=/opt/perdure UV_COMPILE_BYTECODE=1 UV_PYTHON_DOWNLOADS=never UV_NO_CACHE=1
WORKDIR /source
# The extra `media` puts Deno beside the `perdure` command, where yt-dlp looks first.
# The dependencies first, so that a change to the code does not install them again.
COPY pyproject.toml uv.lock ./
RUN uv sync --locked --no-dev --extra media --extra preservica --no-install-project
COPY README.md ./
COPY app app
COPY graphql graphql
COPY jobs jobs
COPY migrations migrations
RUN uv sync --locked --no-dev --extra media --extra preservica --no-editable

FROM python:3.11-slim-bookworm
# Debian packages to add, such as ffmpeg.
ARG PACKAGES=""
RUN if [ -n "$PACKAGES" ]; then \
        apt-get update && apt-get install -y --no-install-recommends $PACKAGES && rm -rf /var/lib/apt/lists/*; \
    fi \
    && groupadd --gid 10001 perdure && useradd --uid 10001 --gid 10001 --create-home perdure \
    && install -d -o perdure -g perdure -m 700 /data /copy
COPY --from=build /opt/perdure /opt/perdure
ENV PATH=/opt/perdure/bin:$PATH PERDURE_HOME=/data PERDURE_HOST=0.0.0.0
USER 10001:10001
VOLUME /data
EXPOSE 8420
CMD ["perdure", "serve"]
