FROM gcr.io/oss-fuzz-base/base-builder
RUN apt-get update && apt-get install -y --no-install-recommends libjansson-dev
COPY . $SRC/gcvet
WORKDIR $SRC/gcvet
COPY .clusterfuzzlite/build.sh $SRC/
