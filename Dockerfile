FROM node:22.22.0-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.mjs && npm prune --omit=dev --ignore-scripts

FROM node:22.22.0-bookworm-slim
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/twin /app/twin
COPY --from=build /app/scenarios /app/scenarios
# A new volume takes its owner from the folder that it is mounted on.
RUN ln -s /app/dist/cli/main.js /usr/local/bin/pkm-twin && install -d -o node -g node /data/sessions
USER node
WORKDIR /data
ENTRYPOINT ["pkm-twin"]
CMD ["--help"]
