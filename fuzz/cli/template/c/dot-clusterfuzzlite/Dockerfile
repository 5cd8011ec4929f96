FROM gcr.io/oss-fuzz-base/base-builder:v1
RUN apt-get update && apt-get install -y --no-install-recommends libjansson-dev
# Put here the URL that you cloned gcvet from. GitHub's variables do not reach this file.
ENV GCVET_GIT_URL=""
RUN test -n "$GCVET_GIT_URL" || { echo "set GCVET_GIT_URL in .clusterfuzzlite/Dockerfile"; exit 1; }
COPY . $SRC/mine
WORKDIR $SRC/mine
COPY .clusterfuzzlite/build.sh $SRC/
