# From the source folder: docker build --file deploy/Dockerfile --tag zoned .
FROM debian:12 AS build
WORKDIR /source
COPY .ci/install .ci/install
RUN .ci/install build package
COPY . .
RUN ./dev package

FROM debian:12-slim
COPY --from=build /source/build/zoned_*.deb /tmp/
# A fixed number, so that Kubernetes can tell that it is not root's.
RUN useradd --system --uid 950 --user-group --groups audio --home-dir /var/lib/zoned zoned \
    && apt-get update \
    && apt-get install --yes --no-install-recommends /tmp/zoned_*.deb \
    && rm -r /tmp/zoned_*.deb /var/lib/apt/lists/*
USER 950
VOLUME /var/lib/zoned
EXPOSE 50051 50052 50080
ENTRYPOINT ["zoned"]
CMD ["serve", "--config", "/etc/zoned/zoned.conf", "--state", "/var/lib/zoned"]
