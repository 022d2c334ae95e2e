using Flowrel.Execution;
using Flowrel.Methods.Decomposition;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Sampling;

/// <summary>Decomposes a problem with events in one tree, by an <see cref="EventWitness"/>, and may sample its open sets.</summary>
/// <remarks>
/// A set in which a rare event happens is split as soon as the threshold reaches it, and until then its whole probability is open. So
/// the interval of a <see cref="StratifiedEstimator"/> holds whatever the event does.
/// </remarks>
/// <param name="Threshold">Sets less probable than this are left open.</param>
/// <param name="Sampling">How to sample the open sets, if at all.</param>
[WireName("event-decomposition")]
internal sealed record EventDecompositionSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("threshold")] double Threshold,
    [property: WireName("sampling")] SamplingPlan? Sampling = null) : Search
{
    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        if (EventWitness.Find(Problem, context.Cancellation) is not { } witness)
            return new(Chance.Certain(false).AddTo(new Tally()));
        OpenSetSampler? sampler = Sampling is null ? null : new(witness, Sampling, piece.Data);
        return new DecompositionWalk(witness, SubtreeRange.Read(piece.Data), Threshold, sampler, context).Run(mass: 1);
    }
}
