// SPDX-License-Identifier: LGPL-2.1-or-later
/* The memory that the library shares with a worker, which may write to any of it at any time. */

#include <fcntl.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "script_fixture.h"
#include "worker/protocol.h"

using testing::HasSubstr;

namespace
{

/* The library's own mapping. */
worker_shared *find_shared()
{
	const std::string maps = contents_of("/proc/self/maps");
	const size_t line = maps.rfind('\n', maps.find("/memfd:ipu3cam-ipa ")) + 1;

	return reinterpret_cast<worker_shared *>(std::stoull(maps.substr(line), nullptr, 16));
}

/*
 * Wins a race against the library every time. It single-steps each access to a field's page, and
 * overwrites the field just after the nth access that may have read it in the worker's answer.
 */
class Racer
{
public:
	Racer(worker_shared *shared, size_t offset, uint8_t value, int nth)
		: answer(reinterpret_cast<uint8_t *>(&shared->output)),
		  field(reinterpret_cast<uint8_t *>(shared) + offset),
		  page(field - offset % page_bytes), value(value), accesses_left(nth)
	{
		struct sigaction action = {};

		racer = this;
		action.sa_flags = SA_SIGINFO;
		action.sa_sigaction = before_access;
		sigaction(SIGSEGV, &action, &usual_segv);
		action.sa_sigaction = after_access;
		sigaction(SIGTRAP, &action, &usual_trap);
		mprotect(page, page_bytes, PROT_NONE);
	}

	~Racer()
	{
		sigaction(SIGSEGV, &usual_segv, nullptr);
		sigaction(SIGTRAP, &usual_trap, nullptr);
	}

	/* If not, the library read the field fewer times, and the page is still protected. */
	bool has_struck() const { return !accesses_left; }

private:
	static constexpr size_t page_bytes = 4096, widest_load_bytes = 64;
	static constexpr greg_t trap_flag = 0x100;

	static greg_t &flags_of(void *context)
	{
		return static_cast<ucontext_t *>(context)->uc_mcontext.gregs[REG_EFL];
	}

	static void before_access(int, siginfo_t *info, void *context)
	{
		const uint8_t *address = static_cast<uint8_t *>(info->si_addr);

		if (address < racer->page || address >= racer->page + page_bytes)
			abort();

		mprotect(racer->page, page_bytes, PROT_READ | PROT_WRITE);
		flags_of(context) |= trap_flag;
		if (address <= racer->field && address + widest_load_bytes > racer->field &&
		    address >= racer->answer)
			racer->accesses_left--;
	}

	static void after_access(int, siginfo_t *, void *context)
	{
		flags_of(context) &= ~trap_flag;
		if (racer->has_struck())
			*racer->field = racer->value;
		else
			mprotect(racer->page, page_bytes, PROT_NONE);
	}

	inline static Racer *volatile racer;
	uint8_t *answer; /* what precedes it is polled, any number of times */
	uint8_t *field, *page, value;
	volatile int accesses_left;
	struct sigaction usual_segv = {}, usual_trap = {};
};

class SharedMemory : public ScriptTest
{
protected:
	/* Whenever a byte of a good answer goes bad, the caller gets an error or the old byte. */
	void race(size_t offset, uint8_t bad, const std::function<bool()> &is_good)
	{
		bool has_struck = true;
		int accepted = 0;

		for (int nth = 1; has_struck && !HasFailure(); nth++) {
			ASSERT_EQ(start_script(give_awb_grid), 0) << log;
			worker_shared *shared = find_shared();

			shared->log[0] = { IPU3CAM_LOG_ERROR, "plain" };
			shared->log_count = 1;

			const Racer racer(shared, offset, bad, nth);
			const int error = run();

			has_struck = racer.has_struck();
			accepted += has_struck && !error;
			EXPECT_TRUE(error ? error == -EPROTO : is_good())
				<< "access " << nth << "\n"
				<< log;
			stop();
		}
		EXPECT_GT(accepted, 0) << "the byte never went bad after it was read";
	}

	static void give_awb_grid(script &orders)
	{
		orders.params.use.acc_awb = 1;
		orders.params.acc_param.awb.config.grid = { 16, 16, 3, 3, 1, 0, 0, 0, 0 };
	}

	/* Starts a worker as the library would, but for a lifeline whose other end is closed. */
	std::string what_a_worker_leaves_in(size_t shared_bytes)
	{
		const std::string path = scratch.write("shared", std::string(shared_bytes, '\0'));
		const std::string program = build_path("src/worker/" WORKER_NAME);
		int status = 0, ends[2];
		const pid_t worker = fork();

		if (!worker) {
			closefrom(WORKER_FD_REQUEST);
			for (int fd = WORKER_FD_REQUEST; fd < WORKER_FD_END; fd++)
				open(path.c_str(), O_RDWR);
			if (!pipe(ends) && !close(ends[0]) && dup2(ends[1], WORKER_FD_LIFELINE) > 0)
				execl(program.c_str(), WORKER_NAME, WORKER_PROTOCOL, nullptr);
			_exit(127);
		}
		waitpid(worker, &status, 0);
		EXPECT_EQ(status, W_EXITCODE(EXIT_FAILURE, 0));

		return contents_of(path).substr(offsetof(worker_shared, exit_reason)).c_str();
	}
};

TEST_F(SharedMemory, SettingsCannotChangeOnceChecked)
{
	race(offsetof(worker_shared, output.settings.gain_code), 200,
	     [&] { return output.settings.gain_code == 16; });
}

TEST_F(SharedMemory, ABlockCannotChangeOnceChecked)
{
	race(offsetof(worker_shared, params.acc_param.awb.config.grid.width), 200,
	     [&] { return params->acc_param.awb.config.grid.width == 16; });
}

TEST_F(SharedMemory, NoBlockCanBeAddedAfterTheCheck)
{
	ipu3_uapi_flags use = {};

	use.acc_af = 1;
	const std::string bytes(reinterpret_cast<char *>(&use), sizeof(use));
	const size_t byte = bytes.find_first_not_of('\0');

	race(offsetof(worker_shared, params.use) + byte, bytes[byte],
	     [&] { return !params->use.acc_af; });
}

TEST_F(SharedMemory, ALogLineCannotChangeOnceChecked)
{
	race(offsetof(worker_shared, log[0].text), '\033',
	     [&] { return count_in_log("lain") && !count_in_log("\033"); });
}

TEST_F(SharedMemory, TheReasonForAnExitIsOnePrintableLine)
{
	ASSERT_EQ(start_script([](script &) {}), 0) << log;
	memset(find_shared()->exit_reason, '\033', WORKER_LINE_BYTES);
	kill(children().at(0), SIGKILL);

	EXPECT_EQ(run(), -EPIPE);
	EXPECT_THAT(log, HasSubstr("stopped: " + std::string(WORKER_LINE_BYTES - 1, '?') + "\n"));
}

TEST_F(SharedMemory, TheModuleGetsAModelThatEnds)
{
	memset(config.sensor.model, 'x', sizeof(config.sensor.model));
	ASSERT_EQ(start_script([](script &) {}), 0) << log;
	EXPECT_EQ(strnlen(find_shared()->config.sensor.model, sizeof(config.sensor.model)),
		  sizeof(config.sensor.model) - 1);
}

TEST_F(SharedMemory, AWorkerWhoseHostDiedEarlyEnds)
{
	EXPECT_EQ(what_a_worker_leaves_in(sizeof(worker_shared)), "the host has gone");
}

TEST_F(SharedMemory, AWorkerLeavesMemoryOfAnotherLayoutAlone)
{
	EXPECT_EQ(what_a_worker_leaves_in(sizeof(worker_shared) + 32), "");
}

} /* namespace */
