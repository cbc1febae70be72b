// SPDX-License-Identifier: LGPL-2.1-or-later
/* What a module cannot do, and the hosts in which its worker has to live. */

#include <fcntl.h>
#include <map>
#include <sched.h>
#include <seccomp.h>
#include <set>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <thread>

#include "session_fixture.h"

using testing::ElementsAre;
using testing::HasSubstr;

/* While this is set, it gets a copy of each memory file that the library makes, by name. */
static std::multimap<std::string, int> *memory_files;

extern "C" int memfd_create(const char *name, unsigned int flags) noexcept
{
	int fd = syscall(SYS_memfd_create, name, flags);

	if (memory_files)
		memory_files->emplace(name, dup(fd));
	return fd;
}

namespace
{

class Escape : public SessionTest, public testing::WithParamInterface<Misdeed>
{
	void SetUp() override
	{
		if (cannot_be_stopped(GetParam()))
			GTEST_SKIP() << "sanitizers rule out a memory limit";
	}
};

TEST_P(Escape, IsStoppedInAConstructor)
{
	use_module_whose_constructor_does(GetParam().deed);

	EXPECT_EQ(start(), -EPIPE);
	EXPECT_THAT(log, HasSubstr(cause_in_log(GetParam())));
}

INSTANTIATE_TEST_SUITE_P(Sandbox, Escape, testing::ValuesIn(escapes), misdeed_name);

class Nonsense : public SessionTest, public testing::WithParamInterface<Misdeed>
{
};

TEST_P(Nonsense, NeverReachesTheCaller)
{
	ASSERT_EQ(start(orders(GetParam().deed, 2)), 0) << log;
	ASSERT_EQ(run(), 0) << log;
	const ipu3cam_ipa_output good_output = output;
	auto params_bytes = [&] { return std::string((char *)params.get(), sizeof(*params)); };
	const std::string good_params = params_bytes();

	EXPECT_EQ(run(), -EPROTO);

	EXPECT_THAT(log, HasSubstr(GetParam().cause));
	EXPECT_EQ(output.params_id, good_output.params_id);
	EXPECT_TRUE(params_bytes() == good_params);
	EXPECT_THAT(children(), testing::IsEmpty());
	EXPECT_EQ(run(), -EPIPE);
}

INSTANTIATE_TEST_SUITE_P(Sandbox, Nonsense, testing::ValuesIn(nonsense), misdeed_name);

using Worker = SessionTest;

TEST_F(Worker, InheritsNothingButItsChannel)
{
	int secret = open(scratch.write("secret", "").c_str(), O_RDONLY);
	int high_secret = fcntl(secret, F_DUPFD, 200);
	std::multiset<std::string> descriptors;

	ASSERT_EQ(start(), 0) << log;
	pid_t worker = children().at(0);

	for (const auto &entry : std::filesystem::directory_iterator(proc_path(worker, "fd"))) {
		std::string target = std::filesystem::read_symlink(entry);

		if (!sanitized || entry.path().filename() != "2")
			descriptors.insert(target.rfind("pipe:", 0) ? target : "pipe");
	}
	EXPECT_THAT(descriptors,
		    ElementsAre("anon_inode:[eventfd]", "anon_inode:[eventfd]", "pipe"));
	EXPECT_EQ(contents_of(proc_path(worker, "environ")), "");

	close(secret);
	close(high_secret);
}

TEST_F(Worker, HasNoPrivilegesAndFewResources)
{
	ASSERT_EQ(start(), 0) << log;
	pid_t worker = children().at(0);
	std::string status = contents_of(proc_path(worker, "status"));
	auto limit = [&](auto resource) {
		rlimit limits = { 1, 1 };

		prlimit(worker, resource, nullptr, &limits);
		return limits.rlim_max;
	};

	EXPECT_THAT(status, HasSubstr("NoNewPrivs:\t1"));
	EXPECT_THAT(status, HasSubstr("Seccomp:\t2"));
	EXPECT_THAT(status, HasSubstr("CapEff:\t0000000000000000"));
	EXPECT_EQ(limit(RLIMIT_NPROC), 0u);
	EXPECT_EQ(limit(RLIMIT_NOFILE), 0u);
	EXPECT_EQ(limit(RLIMIT_CORE), 0u);
	EXPECT_EQ(limit(RLIMIT_MEMLOCK), 0u);
	EXPECT_EQ(limit(RLIMIT_FSIZE), sanitized ? RLIM_INFINITY : 0u);
	EXPECT_EQ(limit(RLIMIT_AS), sanitized ? RLIM_INFINITY : 64u << 20);
}

TEST_F(Worker, DoesNotInheritRealTimePriority)
{
	const sched_param real_time = { 1 }, normal = { 0 };

	if (sched_setscheduler(0, SCHED_FIFO, &real_time))
		GTEST_SKIP() << "this user may not have real-time priority";
	int error = start();
	sched_setscheduler(0, SCHED_OTHER, &normal);

	ASSERT_EQ(error, 0) << log;
	EXPECT_EQ(sched_getscheduler(children().at(0)), SCHED_OTHER);
}

/* A shrunken mapping would kill the application with SIGBUS. */
TEST_F(Worker, GetsOnlySealedMemory)
{
	std::multimap<std::string, int> files;

	memory_files = &files;
	EXPECT_EQ(start(), 0) << log;
	scratch.set_variable("IPU3CAM_IPA_IN_PROCESS", "1");
	EXPECT_EQ(start(), 0) << log;
	memory_files = nullptr;
	stop();

	for (const char *name : { "ipu3cam-ipa", "ipu3cam-tuning", "ipu3cam-module" })
		EXPECT_GT(files.count(name), 0u) << name;

	for (const auto &[name, fd] : files) {
		const off_t size = lseek(fd, 0, SEEK_END);

		SCOPED_TRACE(name);
		EXPECT_EQ(ftruncate(fd, size - 1), -1);
		EXPECT_EQ(ftruncate(fd, size + 1), -1);
		EXPECT_EQ(pwrite(fd, "x", 1, 0), name == "ipu3cam-ipa" ? 1 : -1);
		EXPECT_EQ(fcntl(fd, F_ADD_SEALS, F_SEAL_FUTURE_WRITE), -1);
		close(fd);
	}
}

/* Ctrl-C goes to the whole process group, and the application may handle it. */
TEST_F(Worker, IgnoresTheTerminalsSignals)
{
	for (int signal : { SIGHUP, SIGINT, SIGQUIT }) {
		ASSERT_EQ(start(), 0) << log;
		kill(children().at(0), signal);
		EXPECT_EQ(run(), 0) << strsignal(signal);
	}
}

TEST_F(Worker, CanBeTerminatedWhateverItsHostIgnores)
{
	in_child_process([&] {
		sigset_t all;

		sigfillset(&all);
		sigprocmask(SIG_BLOCK, &all, nullptr);
		signal(SIGTERM, SIG_IGN);

		ASSERT_EQ(start(), 0) << log;
		kill(children().at(0), SIGTERM);
		EXPECT_EQ(run(), -EPIPE);
	});
}

TEST_F(Worker, RefusesALibraryOfAnotherProtocol)
{
	const std::string command = build_path("src/worker/ipu3cam-ipa-worker") + " 0 2>";

	EXPECT_NE(system((command + scratch.path("said")).c_str()), 0);
	EXPECT_THAT(contents_of(scratch.path("said")), HasSubstr("of the same release"));
}

TEST_F(Worker, LeavesGnuTlsUnloaded)
{
	in_child_process([&] {
		bool loaded_by_another_test =
			contents_of("/proc/self/maps").find("gnutls") != std::string::npos;

		ASSERT_EQ(start(), 0) << log;
		EXPECT_THAT(contents_of(proc_path(children().at(0), "maps")),
			    Not(HasSubstr("gnutls")));
		EXPECT_EQ(contents_of("/proc/self/maps").find("gnutls") != std::string::npos,
			  loaded_by_another_test);
	});
}

TEST_F(Worker, GetsOnlyTheStatisticsInUse)
{
	auto stats = std::make_unique<ipu3_uapi_stats_3a>();
	auto sum_seen = [&] {
		uint32_t memory[2];

		EXPECT_EQ(run(stats.get()), 0) << log;
		memcpy(memory, &output.state, sizeof(memory));
		return memory[1];
	};

	ASSERT_EQ(start(), 0) << log;
	ASSERT_EQ(run(), 0) << log;

	/*
	 * The last cell of the module's own grid, and of a grid that only the statistics
	 * tell of.
	 */
	stats->awb_raw_buffer.meta_data[16 * 16 - 1].R_avg = 1;
	stats->awb_raw_buffer.meta_data[84 * 60 - 1].R_avg = 2;
	stats->af_raw_buffer.y_table[24 * 128 - 1] = 4;
	stats->ae_raw_buffer[0].buff.vals[0] = 8;
	EXPECT_EQ(sum_seen(), 1u);

	stats->stats_4a_config.awb_config.grid.width = 80;
	stats->stats_4a_config.awb_config.grid.height = 60;
	EXPECT_EQ(sum_seen(), 3u);

	stats->stats_3a_status.af_en = 1;
	stats->stats_3a_bubble_per_stripe.af[0].num_sets = UINT32_MAX;
	stats->stats_3a_bubble_per_stripe.af[0].size_of_set = UINT32_MAX;
	EXPECT_EQ(sum_seen(), 7u);
}

TEST_F(Worker, CannotAskForFocusCellsThatIntelForbids)
{
	config.feeder = config.bds = { 2592, 1944 };
	ASSERT_EQ(start(orders("af-large-cells", 1)), 0) << log;

	EXPECT_EQ(run(), -EPROTO);
	EXPECT_THAT(log, HasSubstr("AF grid is invalid"));
}

TEST_F(Worker, CannotCommandOrFloodTheLog)
{
	ASSERT_EQ(start(orders("escapes", 1)), 0) << log;
	for (int call = 0; call < 600; call++)
		ASSERT_EQ(run(), 0) << log;

	EXPECT_THAT(count_in_log("error: a?[2J?b??? caf\u00e9 %n\n"),
		    testing::AllOf(testing::Ge(64), testing::Le(90)));
}

TEST_F(Worker, CannotLogInvalidUtf8)
{
	ASSERT_EQ(start(orders("bad-utf8", 1)), 0) << log;
	ASSERT_EQ(run(), 0) << log;

	EXPECT_THAT(log, HasSubstr("error: ???|???|????|??|?\n"));
}

TEST_F(Worker, CannotMakeTheLibraryReadPastItsLog)
{
	ASSERT_EQ(start(orders("overrun-log", 1)), 0) << log;
	log.clear();
	ASSERT_EQ(run(), 0) << log;

	EXPECT_EQ(count_in_log("\n"), 16);
	EXPECT_EQ(count_in_log("error: " + std::string(511, 'x') + "\n"), 16);
}

TEST_F(Worker, CutsALongLogButKeepsItsLastLine)
{
	ASSERT_EQ(start(orders("chatter", 1)), 0) << log;
	log.clear();
	ASSERT_EQ(run(), 0) << log;

	EXPECT_EQ(count_in_log("\n"), 16);
	EXPECT_THAT(log, testing::EndsWith("info: " + std::string(511, 't') + "\n"));
}

TEST_F(Worker, GetsNoMoreOfAHugeTuningThanItNeedsToRefuseIt)
{
	const std::string huge(3 << 20, '#');
	std::multimap<std::string, int> files;

	memory_files = &files;
	EXPECT_EQ(start(huge), 0) << log;
	scratch.set_variable("IPU3CAM_TUNING_FILE", scratch.write("huge", huge));
	EXPECT_EQ(start(std::nullopt), 0) << log;
	memory_files = nullptr;

	EXPECT_EQ(files.count("ipu3cam-tuning"), 4u);
	for (const auto &[name, fd] : files) {
		EXPECT_LT(lseek(fd, 0, SEEK_END), 2 << 20) << name;
		close(fd);
	}
}

TEST_F(Worker, IsKilledAndReapedOnAKernelWithoutPidfds)
{
	in_child_process([&] {
		scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);

		seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(pidfd_open), 0);
		ASSERT_EQ(seccomp_load(filter), 0);

		ASSERT_EQ(start(orders("crash", 1)), 0) << log;
		EXPECT_EQ(run(), -EPIPE);

		ASSERT_EQ(start(), 0) << log;
		stop();
		EXPECT_THAT(children(), testing::IsEmpty());
	});
}

/* A reaped worker's pid may be another process's. Any signal from the library is fatal here. */
TEST_F(Worker, GetsNoSignalOnceItHasBeenReaped)
{
	/* ESRCH means that the application has reaped it. Otherwise the library does. */
	for (int pidfd_error : { ENOSYS, ESRCH }) {
		in_child_process([&] {
			auto add_filter = [](uint32_t action, std::initializer_list<int> calls) {
				scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);

				for (int call : calls)
					seccomp_rule_add(filter, action, call, 0);
				ASSERT_EQ(seccomp_load(filter), 0);
			};

			add_filter(SCMP_ACT_ERRNO(pidfd_error), { SCMP_SYS(pidfd_open) });
			ASSERT_EQ(start(), 0) << log;
			const pid_t worker = children().at(0);
			siginfo_t end = {};

			kill(worker, SIGKILL);
			waitid(P_PID, worker, &end, WEXITED | (pidfd_error == ESRCH ? 0 : WNOWAIT));
			ASSERT_EQ(end.si_pid, worker);
			add_filter(SCMP_ACT_KILL_PROCESS,
				   { SCMP_SYS(kill), SCMP_SYS(pidfd_send_signal) });
			if (pidfd_error == ENOSYS) {
				EXPECT_EQ(run(), -EPIPE);
			}
			stop();
		});
	}
}

TEST_F(Worker, IsKilledAtTheDeadline)
{
	use_module_whose_constructor_does("hang");

	EXPECT_EQ(start("behave", 100), -ETIMEDOUT);
	EXPECT_THAT(log, HasSubstr("it hangs"));
}

TEST_F(Worker, OutlivesTheThreadThatStartedIt)
{
	std::thread([&] { EXPECT_EQ(start(), 0) << log; }).join();

	EXPECT_EQ(run(), 0) << log;
}

/* A stopped worker runs none of its own code, as a subverted one would not. */
TEST_F(Worker, DiesWithItsHost)
{
	in_child_process([&] {
		prctl(PR_SET_CHILD_SUBREAPER, 1);
		in_child_process([&] {
			ASSERT_EQ(start(), 0) << log;
			kill(children().at(0), SIGSTOP);
			_exit(0);
		});

		pid_t orphan = children().at(0);
		EXPECT_TRUE(eventually([&] { return state_of(orphan) == 'Z'; }));
		kill(orphan, SIGKILL);
		waitpid(orphan, nullptr, 0);
	});
}

TEST_F(Worker, DiesWithAHostWhoseForkedChildLivesOn)
{
	in_child_process([&] {
		prctl(PR_SET_CHILD_SUBREAPER, 1);
		in_child_process([&] {
			ASSERT_EQ(start(), 0) << log;
			scratch.write("worker", std::to_string(children().at(0)));
			if (!fork())
				pause();
			_exit(0);
		});

		const pid_t worker = std::stoi(contents_of(scratch.path("worker")));
		EXPECT_TRUE(eventually([&] { return state_of(worker) == 'Z'; }));
		EXPECT_THAT(children(), testing::SizeIs(2));
		for (pid_t orphan : children()) {
			kill(orphan, SIGKILL);
			waitpid(orphan, nullptr, 0);
		}
	});
}

TEST_F(Worker, IsReplacedForAHostThatBecomesADaemon)
{
	in_child_process([&] {
		int status = -1;

		prctl(PR_SET_CHILD_SUBREAPER, 1);
		in_child_process([&] {
			ASSERT_EQ(start(), 0) << log;
			const pid_t worker = children().at(0);

			if (pid_t daemon = fork()) {
				scratch.write("daemon", std::to_string(daemon));
				_exit(0);
			}
			EXPECT_TRUE(eventually([&] { return state_of(worker) == 'Z'; }));
			EXPECT_EQ(run(), 0) << log;
			EXPECT_EQ(run(), 0) << log;
		});

		waitpid(std::stoi(contents_of(scratch.path("daemon"))), &status, 0);
		EXPECT_EQ(status, 0);
	});
}

TEST_F(Worker, OutlivesAForkedChildOfItsHost)
{
	ASSERT_EQ(start(), 0) << log;
	in_child_process([] { _exit(0); });
	EXPECT_EQ(run(), 0) << log;
}

TEST_F(Worker, SuitsAHostThatIgnoresOrReapsChildren)
{
	void (*reap)(int) = [](int) { waitpid(-1, nullptr, WNOHANG); };

	for (auto handler : { SIG_IGN, reap }) {
		in_child_process([&] {
			signal(SIGCHLD, handler);
			signal(SIGPIPE, SIG_DFL);

			ASSERT_EQ(start(orders("socket", 1)), 0) << log;
			EXPECT_EQ(run(), -EPIPE);
			EXPECT_THAT(log, HasSubstr("forbidden system call socket"));

			ASSERT_EQ(start(), 0) << log;
			kill(children().at(0), SIGKILL);
			EXPECT_TRUE(eventually([] { return children().empty(); }));
			EXPECT_EQ(run(), -EPIPE);
		});
	}
}

TEST_F(Worker, SuitsAHostWithClosedStreamsAndBlockedSignals)
{
	in_child_process([&] {
		sigset_t all;

		sigfillset(&all);
		sigprocmask(SIG_BLOCK, &all, nullptr);
		signal(SIGSYS, SIG_IGN);
		close(STDIN_FILENO);
		close(STDERR_FILENO);

		ASSERT_EQ(start(), 0) << log;
		EXPECT_EQ(run(), 0) << log;
	});
}

TEST_F(Worker, LeavesNoDescriptorBehindHoweverFewThereAre)
{
	in_child_process([&] {
		auto count_open = [] {
			return std::distance(std::filesystem::directory_iterator("/proc/self/fd"),
					     {});
		};
		const auto open_before = count_open();
		rlimit usual;
		int error = -EMFILE;

		getrlimit(RLIMIT_NOFILE, &usual);
		for (rlimit few = { 3, usual.rlim_max }; error && few.rlim_cur < 100;
		     few.rlim_cur++) {
			setrlimit(RLIMIT_NOFILE, &few);
			error = start();
			stop();
			setrlimit(RLIMIT_NOFILE, &usual);
			ASSERT_EQ(count_open(), open_before) << log;
		}

		EXPECT_EQ(error, 0);
		EXPECT_THAT(log, Not(HasSubstr("in-process")));
	});
}

void allow_systemd_set(scmp_filter_ctx filter, const std::string &listing, const std::string &set)
{
	std::istringstream lines(listing.substr(listing.find("\n" + set + "\n") + set.size() + 2));

	for (std::string line, name; getline(lines, line) && std::istringstream(line) >> name;) {
		if (name[0] == '@')
			allow_systemd_set(filter, listing, name);
		else if (name != "#" && name != "mmap" && name != "mprotect" && name != "clone3")
			seccomp_rule_add(filter, SCMP_ACT_ALLOW,
					 seccomp_syscall_resolve_name(name.c_str()), 0);
	}
}

/* SystemCallFilter=@system-service, MemoryDenyWriteExecute and RestrictNamespaces. */
TEST_F(Worker, RunsUnderTheRestrictionsOfPipeWire)
{
	const std::string path = scratch.path("sets");

	if (system(("systemd-analyze syscall-filter >" + path + " 2>/dev/null").c_str()))
		GTEST_SKIP() << "systemd-analyze is absent";

	in_child_process([&] {
		scmp_filter_ctx filter = seccomp_init(SCMP_ACT_KILL_PROCESS);
		auto allow_without = [&](int call, scmp_datum_t protection) {
			const scmp_arg_cmp absent = { 2, SCMP_CMP_MASKED_EQ, protection, 0 };

			seccomp_rule_add_array(filter, SCMP_ACT_ALLOW, call, 1, &absent);
		};

		allow_systemd_set(filter, "\n" + contents_of(path), "@system-service");
		allow_without(SCMP_SYS(mmap), PROT_WRITE);
		allow_without(SCMP_SYS(mmap), PROT_EXEC);
		allow_without(SCMP_SYS(mprotect), PROT_EXEC);
		seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
		ASSERT_EQ(seccomp_load(filter), 0);

		ASSERT_EQ(start(orders("socket", 2)), 0) << log;
		EXPECT_THAT(log, HasSubstr("in its sandbox"));
		EXPECT_EQ(run(), 0) << log;
		EXPECT_EQ(run(), -EPIPE);

		scratch.set_variable("IPU3CAM_IPA_IN_PROCESS", "1");
		ASSERT_EQ(start(), 0) << log;
		EXPECT_THAT(log, HasSubstr("runs in-process"));
	});
}

} /* namespace */
