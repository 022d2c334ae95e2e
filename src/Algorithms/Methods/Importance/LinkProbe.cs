using Flowrel.Numerics;

namespace Flowrel.Methods.Importance;

/// <summary>A probe of independent links. It draws in stages, between which an <see cref="EventProbe"/> deals its hits.</summary>
internal abstract class LinkProbe : StateProbe
{
    /// <summary>The state of a link. It may be set until the sample is decided.</summary>
    public abstract int this[int link] { get; set; }

    public sealed override (bool Works, double Weight) Draw(RandomStream sample, List<(int Variable, int State)> candidates)
    {
        double share = Begin(sample, mayTilt: true);
        bool works = Decide(candidates);
        return (works, share * Weigh());
    }

    public sealed override bool Carries(int variable, int state) => Carries([(variable, state)]);

    /// <summary>Goes on to a vector. Returns how much of a sample it counts for, by which its weight must be multiplied.</summary>
    public abstract double Begin(RandomStream sample, bool mayTilt);

    /// <summary>The true probability of the present vector, over the one with which a draw that may tilt gives it.</summary>
    public abstract double Weigh();

    /// <summary>Whether the present vector carries the demand. The candidates are those of <see cref="Draw"/>.</summary>
    public abstract bool Decide(List<(int Variable, int State)> candidates);

    /// <summary>Whether the decided vector would carry it with some links in other states: lower if it works, and else higher.</summary>
    public abstract bool Carries(ReadOnlySpan<(int Link, int State)> changes);
}
