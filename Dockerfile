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
# Chromium renders pages. Without fonts its screenshots show empty boxes, and it needs a home that it may write.
RUN apt-get update && apt-get install -y --no-install-recommends \
        chromium fonts-liberation fonts-noto-core fonts-noto-cjk fonts-noto-color-emoji $PACKAGES \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 perdure && useradd --uid 10001 --gid 10001 --create-home perdure \
    && install -d -o perdure -g perdure -m 700 /data /copy
COPY --from=build /opt/perdure /opt/perdure
ENV PATH=/opt/perdure/bin:$PATH PERDURE_HOME=/data PERDURE_HOST=0.0.0.0
# Docker's default seccomp profile stops Chromium's sandbox, and nothing is rendered without it unless you say so.
# See docs/guides/deployment.md.
ENV PERDURE_BROWSER_SANDBOX=required HOME=/home/perdure
USER 10001:10001
VOLUME /data
EXPOSE 8420
CMD ["perdure", "serve"]
