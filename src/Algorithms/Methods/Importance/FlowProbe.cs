using System.Runtime.CompilerServices;
using Flowrel.Methods.Decomposition;
using Flowrel.Methods.Sampling;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Importance;

/// <summary>The probe of a plain problem. It repairs one flow, so only links near that flow are ever drawn.</summary>
/// <param name="witness">The flow, for the problem with all its declared states possible.</param>
/// <param name="mixture">The distribution to draw from, if samples are tilted.</param>
internal sealed class FlowProbe(FlowWitness witness, StateSampler sampler, TiltMixture? mixture) : LinkProbe
{
    /// <summary>The steps charged for looking at a link. The flow counts only those of the repairs that this leads to.</summary>
    private const int StepsPerLook = 4;

    private readonly RepairableFlow flow = witness.Flow;
    private readonly UnspecifiedSet set = witness.Set;
    private readonly Pivot[] pivots = witness.Pivots();

    /// <summary>For each link, the last sample in which it was a candidate, counted from 1.</summary>
    private readonly long[] lastCandidateIn = new long[witness.Set.Low.Length];

    /// <summary>The capacities that the links of a trial had before it.</summary>
    private readonly List<long> replaced = [];

    private DrawnCapacities drawn = new(witness.Set, sampler);
    private long samples, steps;
    private bool works;

    public override long Steps => flow.Steps + steps;

    public override int this[int link]
    {
        get => set.Holding(link, drawn.Of(link));
        set => drawn.Fix(link, set.Capacities[link][value]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Begin(RandomStream sample, bool mayTilt)
    {
        flow.Undo(0);
        drawn.Begin(sample);
        double share = 1;
        if (mayTilt)
            mixture?.Tilt(sample, ref drawn, out share);
        samples++;
        steps += (StepsPerLook * pivots.Length) + (mixture?.StepsToWeigh ?? 0);
        return share;
    }

    public override double Weigh() => mixture?.Weigh(ref drawn) ?? 1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Decide(List<(int Variable, int State)> candidates)
    {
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
                AddCandidate(link, this[link], candidates);
        }
        return works;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Carries(ReadOnlySpan<(int Link, int State)> changes)
    {
        int kept = flow.Changes;
        replaced.Clear();
        foreach ((int link, int state) in changes)
        {
            replaced.Add(drawn.Of(link));
            this[link] = state;
        }
        // A repair that failed may have left any pivot over its capacity, but no other link.
        bool carries = works || flow.Fits(pivots, ref drawn);
        for (int i = 0; i < changes.Length && works && carries; i++)
            carries = flow.Repair(changes[i].Link, ref drawn);
        flow.Undo(kept);
        for (int i = 0; i < changes.Length; i++)
            drawn.Fix(changes[i].Link, replaced[i]);
        steps += StepsPerLook;
        return carries;
    }

    private void AddCandidate(int link, int state, List<(int Variable, int State)> candidates)
    {
        if (lastCandidateIn[link] != samples)
            candidates.Add((link, state));
        lastCandidateIn[link] = samples;
    }
}
