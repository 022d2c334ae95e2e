using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Chooses the links that a <see cref="NarrowedProver"/> keeps, and returns them as <see cref="IntegerRows"/>.</summary>
/// <param name="Radius">
/// For a lower bound on R, how far from one flow of the demand the links may lie. Null for an upper bound, which keeps the links of the
/// cuts that fail in samples.
/// </param>
/// <param name="Effort">About how many steps of <see cref="WorkSteps"/> to take.</param>
[WireName("narrowing")]
internal sealed record NarrowingSearch(
    [property: WireName("problem")] Problem Problem,
    [property: WireName("radius")] int? Radius,
    [property: WireName("effort")] double Effort) : BoundingSearch
{
    /// <summary>Setting up flows over the whole network takes so many steps for each of its links.</summary>
    private const double SetUpStepsPerLink = 100;

    public override PieceOutcome Run(Piece piece, PieceContext context)
    {
        var tally = new Tally().Add(WorkSteps.TallyName, SetUpStepsPerLink * Problem.Links.Length);
        if (Radius is not { } radius)
        {
            List<int> inCuts = LinkContractionBound.Rank(Problem.WithMarginals(), Effort, context.Cancellation);
            return new(tally.Add(WorkSteps.TallyName, Effort), IntegerRows.Of([.. inCuts]));
        }
        int[] distances = LinkDeletionBound.Distances(Problem.WithMarginals(), Effort, context.Cancellation);
        int[] near = Array.FindAll(Arrays.Range(distances.Length), link => distances[link] <= radius);
        return new(tally.Add(WorkSteps.TallyName, near.Length == 0 ? Effort : 0), IntegerRows.Of(near));
    }
}
