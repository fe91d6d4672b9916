#include <array>
#include <atomic>
#include <chrono>
#include <cmath>
#include <csignal>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <pthread.h>
#include <unistd.h>

#include "support/catch.hpp"
#include "table/limits.hpp"
#include "table/row_stream.hpp"

namespace table_stream_test {

using namespace gpsmc::table;
using namespace std::string_view_literals;
using Strings = std::vector<std::string>;

class Pipe {
 public:
  Pipe() { REQUIRE(pipe(ends_.data()) == 0); }
  ~Pipe() {
    close(ends_[0]);
    hang_up();
  }

  int output() const { return ends_[0]; }
  void send(std::string_view bytes) {
    REQUIRE(write(ends_[1], bytes.data(), bytes.size()) == std::ssize(bytes));
    unread_ = true;
  }
  void hang_up() {
    if (ends_[1] >= 0) close(ends_[1]);
    ends_[1] = -1;
    unread_ = true;
  }

  /// A stream that returns Status::interrupted where it would wait, so that no test can hang.
  RowStream stream() {
    return {output(), "pipe", {}, [this] { return !std::exchange(unread_, false); }};
  }

 private:
  std::array<int, 2> ends_{};
  bool unread_ = false;
};

TEST_CASE("A row is returned as soon as its line has ended", "[table]") {
  const std::string end = GENERATE("\n", "\r\n", "\r");
  Pipe pipe;
  RowStream stream = pipe.stream();
  pipe.send("Pump test" + end + "time;Flow" + end);
  CHECK(stream.read_header() == Status::interrupted);
  pipe.send("31.12.2019;1,5" + end);
  REQUIRE(stream.read_header() == Status::ready);
  CHECK(stream.find("flow") == 1);
  CHECK_THAT(stream.take_notes().at(0), mentions("Pump test"));

  REQUIRE(stream.read_row() == Status::ready);
  CHECK(stream.time_columns({0}).are_dates());
  CHECK(stream.time(stream.time_columns({0})) == 1577750400);
  CHECK(stream.number(1) == 1.5);

  pipe.send(end + "01.01.2020;2,");
  CHECK(stream.read_row() == Status::interrupted);
  pipe.send("125" + end);
  REQUIRE(stream.read_row() == Status::ready);
  CHECK(stream.number(1) == 2.125);
  CHECK(stream.row() == 1);
  CHECK(stream.line() == 5);
  CHECK(stream.take_notes() == Strings{"pipe: skipped 1 empty row (line 4)"});

  pipe.send("02.01.2020;NA");
  CHECK(stream.read_row() == Status::interrupted);
  pipe.hang_up();
  REQUIRE(stream.read_row() == Status::ready);
  CHECK(std::isnan(stream.number(1)));
  CHECK(stream.read_row() == Status::end);
}

TEST_CASE("A stream may arrive one byte at a time", "[table]") {
  const std::string_view bytes =
      GENERATE("\xFF\xFEy\0\r\0\n\0\x37\0\r\0\n\0"sv, "\0y\0\n\0\x37\0\n"sv,
               "\xEF\xBB\xBFy\r\n7\r\n"sv, "7\n"sv);
  Pipe pipe;
  RowStream stream = pipe.stream();
  std::vector<double> values;
  for (const char byte : bytes) {
    pipe.send({&byte, 1});
    while (stream.read_row() == Status::ready) values.push_back(stream.number(0));
  }
  CHECK(values == std::vector<double>{7});
}

TEST_CASE("Rows before a ragged one are delivered", "[table]") {
  Pipe pipe;
  RowStream stream = pipe.stream();
  pipe.send("x,y\n1,2\n3,4,5\n5,6\n");
  REQUIRE(stream.read_row() == Status::ready);
  CHECK(stream.text(1) == "2");
  CHECK_THROWS_WITH(stream.read_row(), mentions("pipe, line 3"));
}

TEST_CASE("A line or a quote that never ends is refused", "[table]") {
  const char filler = GENERATE('a', '\n');
  Pipe pipe;
  RowStream stream = pipe.stream();
  pipe.send("x,y\n1,2\n3,\"");
  REQUIRE(stream.read_row() == Status::ready);
  const auto flood = [&] {
    for (std::size_t sent = 0; sent <= max_line_bytes; sent += 4096) {
      pipe.send(std::string(4096, filler));
      stream.read_row();
    }
  };
  CHECK_THROWS_WITH(flood(), mentions("pipe, line 3"));
}

TEST_CASE("A signal hands control back, and loses nothing", "[table]") {
  struct sigaction action {};
  struct sigaction previous {};
  action.sa_handler = [](int) {};
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, &previous);

  Pipe pipe;
  RowStream stream(pipe.output(), "pipe");
  pipe.send("x\n1");
  std::atomic<bool> returned = false;
  std::thread signaller([&returned, reader = pthread_self()] {
    while (!returned) {
      pthread_kill(reader, SIGUSR1);
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    }
  });
  const Status status = stream.read_row();
  returned = true;
  signaller.join();
  sigaction(SIGUSR1, &previous, nullptr);

  CHECK(status == Status::interrupted);
  pipe.send("2\n");
  REQUIRE(stream.read_row() == Status::ready);
  CHECK(stream.number(0) == 12);
}

}  // namespace table_stream_test
