using System.Runtime.CompilerServices;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;

namespace Flowrel.Methods.Pruning;

/// <summary>All that the threads need in order to take the tables of one layer through one step.</summary>
/// <param name="Weights">Those of the step's states: for a link with a hazard under each of its exposures, and otherwise once.</param>
/// <param name="Recorded">The layer of the diagram to fill in, if the pass is kept.</param>
internal sealed record PrunedStep(
    CutStep Cut, SideLayer Before, SideLayer After, SideNeighbours Neighbours, StateWeights[] Weights, double Threshold,
    DiagramLayer? Recorded)
{
    /// <summary>A new table with less than this share of its parent's mass forgets entries even before it is merged.</summary>
    public required double UnlikelyShare { get; init; }

    /// <summary>Null unless the pass bounds the shortfall too.</summary>
    public ShortfallStep? Shortfall { get; init; }

    /// <summary>The position in <see cref="Weights"/> for a table that has an entry at a side. All its entries have one context.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ExposureAt(int side) => Cut.Events?.ExposureOf is { } exposureOf ? exposureOf[Before.Contexts![side]] : 0;
}

/// <summary>What a step needs besides in order to bound the shortfall.</summary>
/// <param name="RiskPerUnit">The probability of failure that one unit of mean shortfall counts as, where entries are forgotten.</param>
internal sealed record ShortfallStep(TailAreas Before, TailAreas After, double RiskPerUnit);
