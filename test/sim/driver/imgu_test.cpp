// SPDX-License-Identifier: LGPL-2.1-or-later
/* The ImgU's rules, by example. */

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "imgu_chain.h"

using testing::HasSubstr;

namespace
{

const Chain hd = { { 2592, 1944 }, { 2592, 1464 }, { 1296, 732 },
		   { 1280, 720 },  { 1280, 720 },  { 640, 360 } };

class Imgu : public testing::Test
{
protected:
	imgu_verdict start(const Chain &chain, kernel_version kernel = KERNEL_6_12)
	{
		imgu_setup setup = set_up(chain);

		return imgu_pipe_start(&pipe, &setup, kernel);
	}

	int set_awb_grid(uint8_t width, uint8_t height)
	{
		params.use.acc_awb = 1;
		params.acc_param.awb.config.rgbs_thr_b = IPU3_UAPI_AWB_RGBS_THR_B_EN;
		params.acc_param.awb.config.grid = { width, height, 3, 3, 0, 0, 0, 0, 0 };

		return imgu_pipe_set_params(&pipe, &params);
	}

	imgu_pipe pipe = {};
	ipu3_uapi_params params = {};
};

TEST_F(Imgu, CentresTheCropAndShiftsItToAGreenPixel)
{
	Chain chain = hd;

	chain.order = 'b';
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_EQ(pipe.geometry.feeder.left, 0);
	EXPECT_EQ(pipe.geometry.feeder.top, 241);
	EXPECT_EQ(pipe.geometry.bds_step, 64u);
	EXPECT_EQ(pipe.geometry.gdc.left, 8);
	EXPECT_EQ(pipe.geometry.gdc.top, 6);
	EXPECT_STREQ(pipe.violation, "");
	EXPECT_STREQ(pipe.warning, "");
}

TEST_F(Imgu, ForgivesTheOverrunOfTheBayerShiftAlone)
{
	Chain chain = hd;

	chain.order = 'r';
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_EQ(pipe.hazards, HAZARD_BAYER_SHIFT_OVERRUN);
	EXPECT_STREQ(pipe.violation, "");

	chain.input.width -= 2;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_THAT(pipe.violation, HasSubstr("IF is larger than the input"));
}

TEST_F(Imgu, TellsViolationsFromWarnings)
{
	Chain chain = hd;

	chain.gdc.height = 732;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_STREQ(pipe.violation, "");
	EXPECT_THAT(pipe.warning, HasSubstr("less than 8 larger"));

	chain.gdc.height = 736;
	ASSERT_EQ(start(chain), IMGU_STARTS);
	EXPECT_THAT(pipe.violation, HasSubstr("GDC is larger than BDS"));

	chain.gdc.height = 716;
	EXPECT_EQ(start(chain), IMGU_REFUSED);
	EXPECT_THAT(pipe.violation, HasSubstr("output is larger than GDC"));

	chain.viewfinder = {};
	EXPECT_EQ(start(chain), IMGU_OOPS);
	EXPECT_THAT(pipe.violation, HasSubstr("viewfinder link is off"));
}

TEST_F(Imgu, EmptyRectanglesTakeTheSizesOfTheFormats)
{
	imgu_setup setup = set_up(hd);
	v4l2_pix_format_mplane format = setup.formats[IMGU_IMAGE_INPUT];

	setup.crop = setup.compose = { 8, 8, 0, 0 };
	imgu_set_format(&setup, IMGU_IMAGE_INPUT, &format, 0, 0);

	EXPECT_EQ(setup.crop.left, 0);
	EXPECT_EQ(setup.crop.width, 2592u);
	EXPECT_EQ(setup.compose.height, 720u);
	EXPECT_EQ(setup.gdc.width, 1280u);
}

TEST_F(Imgu, ReplacesOnlyTheBlocksInUseUntilTheNextReset)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);
	params.use.acc_ccm = 1;
	params.acc_param.ccm.coeff_m11 = 8192;
	params.obgrid_param.r = 32;

	ASSERT_EQ(imgu_pipe_set_params(&pipe, &params), 0);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m11), 8192);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m22), 0);
	EXPECT_EQ(int(pipe.params.obgrid_param.r), 0);
	EXPECT_EQ(int(pipe.params.acc_param.gamma.gc_lut.lut[255]), 8191);

	imgu_pipe_reset_params(&pipe);
	EXPECT_EQ(int(pipe.params.acc_param.ccm.coeff_m11), 9775);
}

TEST_F(Imgu, AppliesNothingOfARefusedBuffer)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);
	params.use.obgrid_param = 1;
	params.obgrid_param.r = 32;

	EXPECT_EQ(set_awb_grid(16, 92), -EINVAL);
	EXPECT_THAT(pipe.warning, HasSubstr("AWB grid ends at line 736"));
	EXPECT_EQ(int(pipe.params.obgrid_param.r), 0);
}

TEST_F(Imgu, ReportsGridsThatTheDriverShouldHaveRefused)
{
	ASSERT_EQ(start(hd), IMGU_STARTS);

	EXPECT_EQ(set_awb_grid(163, 16), 0);
	EXPECT_THAT(pipe.warning, HasSubstr("beyond the BDS width"));
	EXPECT_STREQ(pipe.violation, "");

	EXPECT_EQ(set_awb_grid(162, 67), 0);
	EXPECT_THAT(pipe.violation, HasSubstr("overruns"));
}

TEST_F(Imgu, WarnsOfFocusCellsThatIntelForbids)
{
	ASSERT_EQ(start({ { 2592, 1944 },
			  { 2592, 1944 },
			  { 2592, 1944 },
			  { 2560, 1920 },
			  { 2560, 1920 },
			  { 2560, 1920 } }),
		  IMGU_STARTS);
	params.use.acc_af = 1;
	params.acc_param.af.grid_cfg = { 16, 16, 6, 6, 1, 10, 2 | IPU3_UAPI_GRID_Y_START_EN, 0, 0 };

	EXPECT_EQ(imgu_pipe_set_params(&pipe, &params), 0);
	EXPECT_STREQ(pipe.warning, "");

	params.acc_param.af.grid_cfg.block_width_log2 = 7;
	EXPECT_EQ(imgu_pipe_set_params(&pipe, &params), 0);
	EXPECT_THAT(pipe.warning, HasSubstr("cells of over 64 pixels"));
}

TEST_F(Imgu, Linux61TakesMoreRowsInAGridWithinOneStripe)
{
	ASSERT_EQ(start(hd, KERNEL_6_12), IMGU_STARTS);
	EXPECT_EQ(set_awb_grid(80, 90), -EINVAL);

	ASSERT_EQ(start(hd, KERNEL_6_1), IMGU_STARTS);
	EXPECT_EQ(set_awb_grid(80, 90), 0);
	EXPECT_EQ(set_awb_grid(120, 90), -EINVAL);
}

} /* namespace */
