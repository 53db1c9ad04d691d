FROM node:24-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
COPY db ./db
COPY src ./src
RUN npm ci && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules ./node_modules
COPY --from=build /app/dist ./dist
COPY package.json ./
COPY assets ./assets
COPY wsdl ./wsdl
COPY scripts/scenarios ./scripts/scenarios
COPY deploy/healthcheck.js ./deploy/
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/gdn && install -d -o node -g node /data
ENV NODE_ENV=production GDN_HOST=0.0.0.0 GDN_ADMIN_HOST=0.0.0.0
USER node
WORKDIR /data
VOLUME /data
EXPOSE 8080 9090
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s CMD ["node", "/app/deploy/healthcheck.js"]
ENTRYPOINT ["gdn"]
CMD ["serve"]
