namespace Flowrel;

/// <summary>
/// The name under which a search, or a member of anything in one, travels to workers and is fingerprinted in the journal. The C# name
/// may then change freely. A wire name changes only together with the version of the searches.
/// </summary>
[AttributeUsage(AttributeTargets.Class | AttributeTargets.Property, Inherited = false)]
internal sealed class WireNameAttribute(string name) : Attribute
{
    public string Name => name;
}
