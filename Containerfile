# UNTESTED: no container engine has built or run this file.
#   podman build -t relicario-server .
#   podman run -p 2222:2222 -v relicario:/data -e RELICARIO_SERVER_ADDRESS=vault.example.com:2222 relicario-server
FROM docker.io/library/golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ENV CGO_ENABLED=0
RUN go build -trimpath -ldflags='-s -w' -o /out/ ./cmd/relicario-server && packaging/notices >/out/NOTICES

FROM docker.io/library/debian:stable-slim
# Tini reaps what a killed git leaves behind.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates git tini && rm -rf /var/lib/apt/lists/* && \
    useradd --uid 10222 --no-create-home --home-dir /data relicario && install -d -m 0700 -o relicario -g relicario /data
COPY --from=build /out/relicario-server /usr/local/bin/
COPY --from=build /src/LICENSE /out/NOTICES /usr/share/doc/relicario/
USER 10222
ENV RELICARIO_SERVER_DATA=/data RELICARIO_SERVER_LISTEN=:2222
VOLUME /data
EXPOSE 2222
ENTRYPOINT ["tini", "--", "relicario-server"]
CMD ["serve"]
