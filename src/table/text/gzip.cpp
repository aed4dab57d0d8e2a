#include "table/text/gzip.h"

#include <zlib.h>

#include <memory>
#include <new>
#include <utility>

#include "base/error.h"
#include "base/limits.h"
#include "base/process/interrupt.h"

namespace nngp::inline table {
namespace {

class GzipStream {
 public:
  GzipStream(Chunks packed, std::string name) : packed_(std::move(packed)), name_(std::move(name)) {
    constexpr int kGzipWrapper = 16;  // zlib's request for gzip's header and checksum
    if (inflateInit2(&stream_, MAX_WBITS + kGzipWrapper) != Z_OK) throw std::bad_alloc();
  }
  ~GzipStream() { inflateEnd(&stream_); }
  GzipStream(const GzipStream&) = delete;
  GzipStream& operator=(const GzipStream&) = delete;

  std::string next() {
    throw_if_interrupted();
    std::string chunk(kChunkBytes, '\0');
    stream_.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream_.avail_out = chunk.size();
    while (stream_.avail_out > 0 && has_input()) inflate_some();
    chunk.resize(chunk.size() - stream_.avail_out);
    unpacked_bytes_ += chunk.size();
    if (unpacked_bytes_ > limits::most_unpacked(packed_bytes_)) {
      throw InputError(
          "{} unpacks to more than the limit of {} times its size; if it is sound, unpack it with "
          "gunzip",
          name_, limits::kUnpackingRatio);
    }
    return chunk;
  }

 private:
  bool has_input() {
    if (stream_.avail_in > 0) return true;
    input_ = packed_();
    packed_bytes_ += input_.size();
    stream_.next_in = reinterpret_cast<Bytef*>(input_.data());
    stream_.avail_in = input_.size();
    if (input_.empty() && inside_member_)
      throw InputError("{} is a gzip file that is cut short; copy or compress it again", name_);
    return !input_.empty();
  }

  void inflate_some() {
    if (!inside_member_ && *stream_.next_in == 0) {  // padding up to a block's size
      ++stream_.next_in;
      --stream_.avail_in;
      return;
    }
    const int status = inflate(&stream_, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError("{} is a damaged gzip file ({}); copy or compress it again", name_,
                       stream_.msg != nullptr ? stream_.msg : zError(status));
    }
    inside_member_ = status == Z_OK;
    if (!inside_member_) inflateReset(&stream_);
  }

  Chunks packed_;
  std::string name_;
  std::string input_;
  z_stream stream_{};
  bool inside_member_ = false;
  size_t packed_bytes_ = 0;
  size_t unpacked_bytes_ = 0;
};

}  // namespace

Chunks gunzip(Chunks packed, const std::string& name) {
  return
      [stream = std::make_shared<GzipStream>(std::move(packed), name)] { return stream->next(); };
}

}  // namespace nngp::inline table
