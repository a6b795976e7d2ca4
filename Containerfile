FROM rust:1.95-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --path . --root /usr/local

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin synmod \
    && install --directory --owner synmod --mode 0700 /data
COPY --from=build /usr/local/bin/synmod /usr/local/bin/synmod
USER 10001
ENV SYNMOD_CONFIG=/data/config.toml
VOLUME /data
ENTRYPOINT ["synmod"]
