#include "support/process.hpp"

#include "support/files.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <nlohmann/json.hpp>

#include <stdexcept>

namespace cbsp::test {

nlohmann::json Outcome::json() const {
  if (status != 0) throw std::runtime_error{"exit status " + std::to_string(status) + ": " + err};
  return nlohmann::json::parse(out);
}

std::filesystem::path program() { return CBSP_PROGRAM; }

Outcome run(const std::vector<std::string>& command) {
  const Scratch scratch;
  const auto out = scratch.path("out");
  const auto err = scratch.path("err");
  std::vector<char*> words;
  words.reserve(command.size() + 1);
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, out.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, err.c_str(), O_WRONLY | O_CREAT, 0600);
  pid_t child = 0;
  const int failure = posix_spawnp(&child, words[0], &files, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&files);
  if (failure != 0) throw std::runtime_error{"cannot start " + command[0]};

  int status = 0;
  waitpid(child, &status, 0);
  return {.status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
          .out = read_file(out),
          .err = read_file(err)};
}

Outcome run_cbsp(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), program());
  return run(arguments);
}

}  // namespace cbsp::test
