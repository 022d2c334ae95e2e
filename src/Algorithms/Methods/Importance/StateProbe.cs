using Flowrel.Numerics;

namespace Flowrel.Methods.Importance;

/// <summary>Draws one random state after another, and tries single variables of each in other states.</summary>
internal abstract class StateProbe
{
    /// <summary>The work so far.</summary>
    public abstract long Steps { get; }

    /// <summary>Goes on to a sample. Returns whether it carries the demand, and what it weighs.</summary>
    /// <param name="candidates">
    /// Receives each variable that may change the outcome alone, once. If the sample works, the variable comes with a state that is
    /// enough for it to work. If it fails, the variable comes with the state that it has.
    /// </param>
    public abstract (bool Works, double Weight) Draw(RandomStream sample, List<(int Variable, int State)> candidates);

    /// <summary>Whether the sample in hand would carry the demand with one variable in another state.</summary>
    public abstract bool Carries(int variable, int state);
}
