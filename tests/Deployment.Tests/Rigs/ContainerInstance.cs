namespace Flowrel.Tests;

/// <summary>A container to which a <see cref="LoopbackHost"/> has given an address and files.</summary>
/// <param name="Root">The folder that stands for its /.</param>
internal sealed record ContainerInstance(Container Container, string Address, string Root);
