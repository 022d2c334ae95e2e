using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>A mixture whose tilted samples are the failures that a <see cref="CutSampler"/> draws.</summary>
/// <remarks>
/// A tilted sample makes several draws, so that the caller seldom spends its work on a rejected one. It is the last that was accepted,
/// and counts for the share that were. Which vector a draw accepts is independent of that share. So a vector that can be drawn gets,
/// on average, its probability over the sum over the cuts, as it would from one draw.
/// </remarks>
/// <param name="draws">How many draws a tilted sample makes.</param>
internal sealed class DrawnCutMixture(CutSampler sampler, PlannedCuts cuts, int draws, double untiltedShare) : TiltMixture
{
    public override long StepsToWeigh => (long)(sampler.StepsPerDraw * (1 + ((1 - untiltedShare) * draws)));

    public override int[] Tilt(RandomStream sample, ref DrawnCapacities drawn, out double share)
    {
        share = 1;
        if (sample.Uniform(PickPlace) < untiltedShare)
            return [];
        int accepted = 0, kept = 0;
        for (int draw = 0; draw < draws; draw++)
        {
            if (!sampler.TryDraw(sample.Fork(draw), ref drawn))
                continue;
            accepted++;
            kept = draw;
        }
        // The same stream gives the same vector again.
        sampler.TryWalk(sample.Fork(kept), ref drawn);
        share = (double)accepted / draws;
        return cuts.Plan.Order;
    }

    public override double Weigh(ref DrawnCapacities drawn) =>
        1 / (untiltedShare + (sampler.CanDraw(ref drawn) ? (1 - untiltedShare) / cuts.SumOverCuts : 0));
}
