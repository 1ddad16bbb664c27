# Any Debian-based image with Node 20.19 or later and npm.
ARG BASE_IMAGE=node:22-bookworm-slim

FROM ${BASE_IMAGE} AS dependencies
# better-sqlite3 is compiled wherever it finds no prebuilt binary.
RUN apt-get update \
  && apt-get install --yes --no-install-recommends g++ make python3 \
  && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY package.json package-lock.json ./
# Without scripts, since `prepare` would build sources that are not here.
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
  && npm rebuild better-sqlite3 \
  && cd node_modules/better-sqlite3 \
  && rm -rf deps src build/Release/obj build/Release/obj.target build/Release/sqlite3.a

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY src src
RUN npm run build && chmod +x dist/cli/main.js

FROM ${BASE_IMAGE}
COPY package.json LICENSE /app/
COPY migrations /app/migrations
COPY --from=dependencies /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/greenhook && install -d -o 1000 -g 1000 -m 700 /data

ENV NODE_ENV=production HOST=0.0.0.0 PORT=8787 DATABASE_URL=/data/greenhook.db
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8787
HEALTHCHECK --interval=15s --timeout=10s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/readyz`).then(({ ok }) => process.exit(ok ? 0 : 1), () => process.exit(1))"]
# No shell and no npm in between, so that SIGTERM reaches the bridge.
ENTRYPOINT ["greenhook"]
CMD ["serve"]
