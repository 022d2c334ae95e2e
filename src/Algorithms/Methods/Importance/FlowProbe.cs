using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The probe of a plain problem. It repairs one flow, so only links near that flow are ever drawn.</summary>
/// <param name="witness">The flow, for the problem with all its declared states possible.</param>
/// <param name="mixture">The distribution to draw from, if samples are tilted.</param>
internal sealed class FlowProbe(FlowWitness witness, StateSampler sampler, TiltMixture? mixture) : StateProbe
{
    /// <summary>The steps charged for looking at a link. The flow counts only those of the repairs that this leads to.</summary>
    private const int StepsPerLook = 4;

    private readonly RepairableFlow flow = witness.Flow;
    private readonly UnspecifiedSet set = witness.Set;
    private readonly Pivot[] pivots = witness.Pivots();

    /// <summary>For each link, the last sample in which it was a candidate, counted from 1.</summary>
    private readonly long[] lastCandidateIn = new long[witness.Set.Low.Length];

    private DrawnCapacities drawn = new(witness.Set, sampler);
    private long samples, steps;
    private bool works;

    public override long Steps => flow.Steps + steps;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override (bool Works, double Weight) Draw(RandomStream sample, List<(int Link, int State)> candidates)
    {
        flow.Undo(0);
        drawn.Begin(sample);
        double share = 1;
        mixture?.Tilt(sample, ref drawn, out share);
        samples++;
        steps += (StepsPerLook * pivots.Length) + (mixture?.StepsToWeigh ?? 0);
        works = true;
        for (int i = 0; i < pivots.Length && works; i++)
            works = flow.Repair(pivots[i].Link, ref drawn);
        if (works)
        {
            // The repaired flow can need more than the lowest state only on the pivots and on the links that a repair changed.
            for (int i = 0; i < pivots.Length + flow.Changes; i++)
            {
                int link = i < pivots.Length ? pivots[i].Link : flow.ChangedLink(i - pivots.Length);
                AddCandidate(link, witness.Needs(link), candidates);
            }
        }
        else
        {
            foreach (int link in flow.BlockingCut())
                AddCandidate(link, set.Holding(link, drawn.Of(link)), candidates);
        }
        return (works, share * (mixture?.Weigh(ref drawn) ?? 1));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(int link, int state)
    {
        long drawnCapacity = drawn.Of(link);
        int changes = flow.Changes;
        drawn.Fix(link, set.Capacities[link][state]);
        // A repair that failed may have left any pivot over its capacity, but no other link.
        bool carries = works ? flow.Repair(link, ref drawn) : flow.Fits(pivots, ref drawn);
        flow.Undo(changes);
        drawn.Fix(link, drawnCapacity);
        steps += StepsPerLook;
        return carries;
    }

    private void AddCandidate(int link, int state, List<(int Link, int State)> candidates)
    {
        if (lastCandidateIn[link] != samples)
            candidates.Add((link, state));
        lastCandidateIn[link] = samples;
    }
}
